//! What the checker says to one question, and why.

use std::fmt;
use std::sync::Arc;

use petribench_net::{Condition, Leg, Logic, Net, Result, Temporal, Trace};
use petribench_verifier::Question;
use petribench_verifier::folder::Folder;
use petribench_verifier::format::Claim;
use petribench_verifier::temporal::{self, Support};
use rustc_hash::FxHashMap;

use super::{quasi_liveness, stable_marking};
use crate::engine::diagram;
use crate::evidence::{self, Proof};
use crate::prover::Statement;
use crate::prover::temporal::{Run, Verdict, showing_run};
use crate::reduction::problem::Problem;
use crate::runtime::limit::Limit;
use crate::schedule::facts::Observation;
use crate::schedule::task::Task;
use crate::tuning::prover::{MOST_LIVE_TRANSITIONS, RUN_TIME};

pub struct Answer {
    pub id: String,
    pub value: Value,
    /// The methods that it is owed to, without repeats.
    pub techniques: Vec<&'static str>,
    /// One sentence that says why, in the net's own names.
    pub reason: Option<String>,
    /// It rests on runs of the original net, and all of them were replayed.
    pub is_witnessed: bool,
    /// Those runs, each from the initial marking, if the task keeps witnesses.
    pub witnesses: Vec<Vec<Leg>>,
    /// On a coloured net the witnesses number steps, not transitions. These are their names.
    pub steps: Option<Arc<[String]>>,
    /// For a formula: the proof that a goal is unreachable, and the problem that it is about.
    pub proof: Option<(Arc<Problem>, Proof)>,
    /// What its witnesses leave to be proved, if a certificate can say it.
    pub claim: Option<Claim>,
    /// For a temporal formula: the conditions that were found unreachable on the way.
    pub never: Vec<Condition>,
}

/// The value of an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// Whether the formula or the property holds.
    Truth(bool),
    /// A bound or a count.
    Number(u128),
    /// A count of 2^128 or more, in decimal digits.
    Large(String),
    /// There is no bound.
    Infinite,
    /// It was not decided.
    Unknown,
}

impl Answer {
    pub fn new(id: &str, value: Value, methods: impl IntoIterator<Item = &'static str>) -> Self {
        let mut answer = Self {
            id: id.into(),
            techniques: Vec::from_iter((value != Value::Unknown).then_some("trivial")),
            value,
            reason: None,
            is_witnessed: false,
            witnesses: Vec::new(),
            steps: None,
            proof: None,
            claim: None,
            never: Vec::new(),
        };
        methods.into_iter().for_each(|method| answer.add_technique(method));
        answer
    }

    /// What the initial marking shows is `trivial`, and is named only if it is all that was needed.
    fn add_technique(&mut self, method: &'static str) {
        if method != "trivial" && !self.techniques.contains(&method) {
            self.techniques.retain(|&other| other != "trivial");
            self.techniques.push(method);
        }
    }

    /// The name of a firing in the witnesses. `transition` gives it on a P/T net.
    pub fn firing<'a>(&'a self, number: usize, transition: impl FnOnce(usize) -> &'a str) -> &'a str {
        self.steps.as_ref().map_or_else(|| transition(number), |steps| &steps[number])
    }

    /// Whether it says of many transitions that they can be enabled, and a diagram has shown some without a run.
    pub fn lacks_runs(&self) -> bool {
        let is_about_runs =
            [quasi_liveness::PROPERTY.name, stable_marking::PROPERTY.name].contains(&&*self.id);
        is_about_runs
            && self.claim.is_none()
            && !self.is_witnessed
            && self.techniques.contains(&diagram::METHOD.name)
    }

    /// What the prover is to show of this answer to `question`.
    pub fn statement(&self, question: &Question, net: &Net) -> Option<Statement> {
        let (formula, value) = match (question, &self.value) {
            (Question::Temporal(formula), &Value::Truth(value)) => (formula.clone(), value),
            (Question::Liveness, Value::Truth(true)) if net.transitions.len() <= MOST_LIVE_TRANSITIONS => {
                (temporal::liveness(net), true)
            }
            _ => return self.claim.map(Statement::Claim),
        };
        let firings = |legs: &[Leg], is_loop: bool| {
            let runs = legs.iter().filter(|leg| leg.is_loop == is_loop).flat_map(|leg| leg.trace.runs());
            runs.map(|&(it, times)| (self.firing(it, |t| &net.transitions[t].name).into(), times)).collect()
        };
        let legs = self.witnesses.first().filter(|_| formula.logic == Logic::Ltl);
        let lasso =
            legs.map(|legs| Support::Lasso { stem: firings(legs, false), cycle: firings(legs, true) });
        Some(Statement::Temporal(Verdict { formula, value, never: self.never.clone(), lasso }))
    }

    /// Adds the run behind a value of CTL, if one path shows it and is found soon.
    pub fn with_showing_run(self, task: &Task, formula: &Temporal, limit: &Limit) -> Self {
        let Value::Truth(value) = self.value else { return self };
        let find = || showing_run(task, formula, value, &self.never, &limit.within(RUN_TIME));
        let Some(Run { lasso, steps, reason }) = task.notes.guarded("the search for a run", find).flatten()
        else {
            return self;
        };
        let mut legs = vec![Leg { trace: lasso.stem, is_loop: false }];
        legs.extend((!lasso.cycle.runs().is_empty()).then_some(Leg { trace: lasso.cycle, is_loop: true }));
        let (witnesses, steps) = (vec![legs], steps.map(Arc::from));
        Self { is_witnessed: true, witnesses, steps, ..self.because(reason) }
    }

    /// Writes the witnesses into `folder`. What needs neither a run nor a proof gets the empty run.
    pub fn save(&self, question: &Question, folder: &Folder, net: &Net) -> Result<()> {
        // The run for a temporal formula is a part of its proof.
        if let Question::Temporal(_) = question {
            return Ok(());
        }
        let is_plain = self.witnesses.is_empty() && self.claim.is_none() && self.techniques == ["trivial"];
        let witnesses = if is_plain { &[Vec::new()] } else { &self.witnesses[..] };
        let name = |number| self.firing(number, |t| &net.transitions[t].name);
        evidence::save(folder, &self.id, witnesses, &name, self.proof.as_ref())
    }

    pub fn because(self, reason: String) -> Self {
        Self { reason: Some(reason), ..self }
    }

    pub fn claiming(self, claim: Claim) -> Self {
        Self { claim: Some(claim), ..self }
    }

    pub fn with_witness(self, trace: Trace) -> Self {
        Self { is_witnessed: true, witnesses: vec![vec![Leg { trace, is_loop: false }]], ..self }
    }

    /// An empty `witness` stands for one that could only be replayed on an unfolding.
    pub fn with_pump(self, witness: &[Leg]) -> Self {
        let witnesses = Vec::from_iter((!witness.is_empty()).then(|| witness.to_vec()));
        Self { techniques: vec!["pumping"], is_witnessed: !witnesses.is_empty(), witnesses, ..self }
    }

    /// Adds the methods and the runs behind `observations`: of the runs on one path, the longest.
    pub fn with_observations<'a>(mut self, observations: impl IntoIterator<Item = &'a Observation>) -> Self {
        let (mut longest, mut known) = (Vec::<&Observation>::new(), FxHashMap::default());
        let mut is_witnessed = None;
        for observation in observations {
            self.add_technique(observation.by);
            *is_witnessed.get_or_insert(true) &= observation.is_replayed;
            let Some((path, steps)) = &observation.run else { continue };
            let at = *known.entry(Arc::as_ptr(path)).or_insert(longest.len());
            match longest.get_mut(at) {
                None => longest.push(observation),
                Some(other) if other.run.as_ref().is_some_and(|run| run.1 < *steps) => *other = observation,
                Some(_) => {}
            }
        }
        let is_witnessed = is_witnessed == Some(true);
        let mut traces: Vec<_> =
            longest.into_iter().filter(|_| is_witnessed).filter_map(Observation::trace).collect();
        // Every run begins with the initial marking.
        if traces.iter().any(|trace| !trace.runs().is_empty()) {
            traces.retain(|trace| !trace.runs().is_empty());
        }
        let witnesses = traces.into_iter().map(|trace| vec![Leg { trace, is_loop: false }]).collect();
        Self { is_witnessed, witnesses, ..self }
    }
}

/// As the contest writes it.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Truth(true) => out.write_str("TRUE"),
            Self::Truth(false) => out.write_str("FALSE"),
            Self::Number(number) => write!(out, "{number}"),
            Self::Large(digits) => out.write_str(digits),
            Self::Infinite => out.write_str("+inf"),
            Self::Unknown => out.write_str("CANNOT_COMPUTE"),
        }
    }
}
