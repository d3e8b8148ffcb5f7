//! Soundness of a workflow net, and its three conditions, each with an answer of its own.
//!
//! Proper completion and the absence of dead transitions are questions for the ledger. The option to complete is
//! `AG EF final`. Besides the engines for that formula, the liveness of the short-circuited net decides it, since
//! the reductions often leave nothing of that net. Nothing here assumes that the net is bounded.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::{Arc, Mutex};

use petribench_net::{Condition, Logic, Paths, Subformula, Temporal, Trace, TransitionId};

use super::quasi_liveness;
use super::request::{Answers, Judgement, Request};
use super::{Answer, Property, Value, liveness, temporal};
use crate::analysis::studied::Studied;
use crate::analysis::workflow::{Misfit, Workflow};
use crate::runtime::threads::lock;
use crate::schedule::agenda::Progress;
use crate::schedule::facts::{Facts, Need, Target};
use crate::schedule::task::Task;
use crate::tuning::schedule::agenda::{OPTION_TO_COMPLETE, SHORT_CIRCUIT, Share};

pub const NAME: &str = "Soundness";
pub const COMPLETES: &str = "OptionToComplete";
pub const PROPER: &str = "ProperCompletion";
const NO_DEAD: &str = "NoDeadTransition";
pub const CONDITIONS: [&str; 3] = [COMPLETES, PROPER, NO_DEAD];

pub const PROPERTY: Property = Property { name: NAME, ids: &[NAME, COMPLETES, PROPER, NO_DEAD], ask };

fn ask(request: &mut Request) {
    let (answers, net) = (request.answers(PROPERTY.ids), request.task.net.clone());
    let workflow = match request.colours {
        Some(_) => Err(Misfit::Tokens("the net is coloured, and Soundness is for P/T nets".into())),
        None => Workflow::of(&net),
    };
    let workflow = match workflow {
        Ok(workflow) => workflow,
        Err(misfit) => {
            answers.give(match misfit {
                Misfit::Arcs(why) => no_workflow(why),
                Misfit::Tokens(why) => Answer::new(NAME, Value::Unknown, []).because(why),
            });
            return CONDITIONS.iter().for_each(|id| answers.give(Answer::new(id, Value::Unknown, [])));
        }
    };
    if let Some(why) = workflow.strays.clone() {
        answers.give(no_workflow(why));
    }
    // Once the option to complete is answered, this ends the work on it.
    let task = Task { limit: answers.limit.child(), reduction: None, ..request.task.clone() };
    let findings = Arc::new(Findings { answers, task: task.clone(), state: Mutex::default() });

    let leftovers = request.plan.facts.target(workflow.has_leftovers.clone());
    let is_unfinished = Condition::Not(workflow.is_final.clone().into());
    let stuck = request.plan.facts.target(Condition::And(vec![Condition::Deadlock, is_unfinished]));
    let hopeless =
        Vec::from_iter(workflow.keeps_leftovers(&net).then_some(leftovers).into_iter().chain([stuck]));
    findings.judge(request, PROPER, move |facts| judge_leftovers(leftovers, facts));
    findings.judge(request, NO_DEAD, judge_transitions);
    findings.judge(request, COMPLETES, move |facts| {
        match hopeless.iter().find_map(|it| it.observation(facts)) {
            Some(observation) => Break(completes(false, &[]).with_observations([observation])),
            None => Continue(hopeless.iter().copied().map(Need::Reach).collect()),
        }
    });

    let short_circuited = task.about(Studied::new(workflow.short_circuited(&net)));
    let own = findings.clone();
    delegate(request, SHORT_CIRCUIT, short_circuited, liveness::PROPERTY.ask, move |answer| {
        own.update(|state| state.liveness = Some(answer));
    });
    let can_finish = Subformula::Finally(Paths::Exists, Subformula::Leaf(workflow.is_final).into());
    let root = Subformula::Globally(Paths::All, can_finish.into());
    let formula = Temporal { id: COMPLETES.into(), logic: Logic::Ctl, root, fairness: Vec::new() };
    let formulas = vec![formula.clone()];
    let ask = move |request: &mut Request| temporal::ask(request, formulas.clone());
    delegate(request, OPTION_TO_COMPLETE, task.clone(), ask, move |mut answer| {
        if answer.value == Value::Truth(false) && task.wants_witnesses {
            answer = answer.with_showing_run(&task, &formula, &task.limit);
        }
        let own = completes(answer.value == Value::Truth(true), &answer.techniques);
        let own = Answer { is_witnessed: answer.is_witnessed, witnesses: answer.witnesses, ..own };
        findings.update(|state| findings.give(state, own));
    });
}

fn no_workflow(why: String) -> Answer {
    Answer::new(NAME, Value::Truth(false), ["structure"]).because(why)
}

/// The runs that enable each transition would only bury the counterexamples of the other conditions.
fn judge_transitions(facts: &mut Facts) -> Judgement {
    quasi_liveness::judge_as(NO_DEAD, facts).map_break(|answer| Answer { witnesses: Vec::new(), ..answer })
}

fn judge_leftovers(leftovers: Target, facts: &Facts) -> Judgement {
    if let Some(observation) = leftovers.observation(facts) {
        let answer = Answer::new(PROPER, Value::Truth(false), []).with_observations([observation]);
        return Break(answer.because("some run reaches the final marking with tokens left over".into()));
    }
    let Some(by) = leftovers.refuted_by(facts) else { return Continue(vec![Need::Reach(leftovers)]) };
    let answer = Answer::new(PROPER, Value::Truth(true), by.iter().copied());
    Break(answer.because("no token is left over when the final marking is reached".into()))
}

fn completes(value: bool, by: &[&'static str]) -> Answer {
    let reason = match value {
        true => "the final marking can always be reached",
        false => "after some run, the final marking cannot be reached",
    };
    Answer::new(COMPLETES, Value::Truth(value), by.iter().copied()).because(reason.into())
}

/// Makes one activity of another examination, on the net of `task`. Its answer goes to `take`.
fn delegate(
    request: &Request,
    share: Share,
    task: Task,
    ask: impl Fn(&mut Request) + Send + 'static,
    take: impl Fn(Answer) + Send + 'static,
) {
    let (wanted, mut started) = (task.limit.clone(), None);
    request.agenda.add(share, &wanted, move |slot| {
        let (agenda, _, answers) = started.get_or_insert_with(|| {
            let mut inner = Request::new(Task { limit: task.limit.child(), ..task.clone() });
            ask(&mut inner);
            inner.start()
        });
        let progress = agenda.fill(slot);
        answers.try_recv().map(&take).map_or(progress, |()| Progress::Done)
    });
}

/// Where the answers to the conditions meet.
struct Findings {
    answers: Arc<Answers>,
    /// That of the work on the option to complete.
    task: Task,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The conditions that hold, and the methods that have shown it.
    holding: Vec<String>,
    by: Vec<&'static str>,
    /// Of the short-circuited net, until it is used.
    liveness: Option<Answer>,
}

impl Findings {
    fn judge(
        self: &Arc<Self>,
        request: &mut Request,
        id: &'static str,
        judge: impl Fn(&mut Facts) -> Judgement + Send + 'static,
    ) {
        let findings = self.clone();
        request.plan.inquiries.push(self.answers.inquiry(id, move |facts| {
            Continue(match judge(facts) {
                Continue(needs) => needs,
                Break(answer) => {
                    findings.update(|state| findings.give(state, answer));
                    Vec::new()
                }
            })
        }));
    }

    /// Makes a change, and gives what follows from the liveness of the short-circuited net.
    ///
    /// Under proper completion, a restart fires only in a final marking, and leads to the initial one. So if that net
    /// is live, a final marking can always be reached. If a transition dies that can be enabled from the initial
    /// marking, no restart is possible from there. With several final markings, a dead restart says nothing.
    fn update(&self, change: impl FnOnce(&mut State)) {
        let state = &mut *lock(&self.state);
        change(state);
        let [is_proper, has_no_dead] = [PROPER, NO_DEAD].map(|id| state.holding.iter().any(|it| it == id));
        let is_live = |answer: &Answer| answer.value == Value::Truth(true);
        let death_tells = has_no_dead && self.task.net.labels.final_markings.len() < 2;
        if let Some(liveness) = state.liveness.take_if(|it| is_proper && (is_live(it) || death_tells)) {
            let mut answer = completes(is_live(&liveness), &liveness.techniques);
            if let Some([leg]) = liveness.witnesses.first().map(Vec::as_slice) {
                answer = answer.with_witness(last_case(&leg.trace, self.task.net.transitions.len()));
            }
            self.give(state, answer);
        }
    }

    /// Gives the answer to a condition, and the verdict if that follows.
    fn give(&self, state: &mut State, answer: Answer) {
        if !self.answers.lacks(&answer.id) {
            return;
        }
        let (id, by) = (answer.id.clone(), answer.techniques.clone());
        let holds = answer.value == Value::Truth(true);
        self.answers.give(answer);
        if id == COMPLETES {
            self.task.limit.cancel();
        }
        if !holds {
            return self
                .answers
                .give(Answer::new(NAME, Value::Truth(false), by).because(format!("{id} fails")));
        }
        state.holding.push(id);
        state.by.extend(by);
        if state.holding.len() == CONDITIONS.len() {
            self.answers.give(Answer::new(NAME, Value::Truth(true), state.by.iter().copied()));
        }
    }
}

/// What follows the last `restart` in a run of the short-circuited net.
fn last_case(trace: &Trace, restart: TransitionId) -> Trace {
    trace
        .runs()
        .rsplit(|&(transition, _)| transition == restart)
        .next()
        .into_iter()
        .flatten()
        .copied()
        .collect()
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use fastrand::Rng;
    use petribench_net::testing::Graph;
    use petribench_net::{Net, Place, Transition, read, replay, sum};

    use super::*;
    use crate::examination::Question;

    /// In the order of the ids.
    fn answers(net: &Net) -> Vec<Answer> {
        let task = Task::for_test(net.clone(), "auto", "all");
        let task = Task { limit: task.limit.within(Duration::from_secs(60)), ..task };
        let mut answers = crate::examination::tests::ask(&task, &Question::Property(&PROPERTY));
        answers.sort_by_key(|answer| PROPERTY.ids.iter().position(|id| *id == answer.id));
        answers
    }

    fn values(answers: &[Answer]) -> String {
        answers.iter().map(|answer| answer.value.to_string().remove(0)).collect()
    }

    fn random_workflow(rng: &mut Rng) -> Net {
        let places = rng.usize(3..7);
        let mut side = |first: usize| {
            let chosen: Vec<_> = (0..1 + usize::from(rng.u8(..4) == 0))
                .map(|_| rng.usize(first..first + places - 1))
                .collect();
            sum(chosen.into_iter().map(|place| (place, 1))).unwrap()
        };
        let transition = |t| Transition { name: format!("t{t}"), pre: side(0), post: side(1) };
        let transitions = (0..places).map(transition).collect();
        let places = (0..places).map(|p| Place { name: format!("p{p}"), initial: (p == 0).into() }).collect();
        Net { places, transitions, ..Net::default() }
    }

    #[test]
    fn the_conditions_agree_with_enumeration() {
        let mut kinds = std::collections::BTreeSet::new();
        for seed in 0..600 {
            let mut net = random_workflow(&mut Rng::with_seed(seed));
            if seed % 3 == 0 {
                let markings = (1..=1 + seed as usize % 2).map(|place| sum([(place, 1)]).unwrap());
                net.labels.final_markings = markings.collect();
            }
            let (Ok(workflow), Some(graph)) = (Workflow::of(&net), Graph::new(&net, 200)) else { continue };
            let possibly = |it: &Condition| {
                graph.ctl(&Subformula::Finally(Paths::Exists, Subformula::Leaf(it.clone()).into()))
            };
            let conditions = [
                !possibly(&workflow.is_final).contains(&false),
                !possibly(&workflow.has_leftovers)[0],
                (0..net.transitions.len()).all(|t| possibly(&Condition::Fireable(vec![t]))[0]),
            ];
            let all =
                [!conditions.contains(&false) && workflow.strays.is_none()].into_iter().chain(conditions);
            let (expected, answers) =
                (String::from_iter(all.map(|it| if it { 'T' } else { 'F' })), answers(&net));
            assert_eq!(values(&answers), expected, "seed {seed}");
            for witness in &answers[1].witnesses {
                let runs = witness[0].trace.runs().iter().flat_map(|&(t, times)| (0..times).map(move |_| t));
                let end = runs.fold(0, |at, t| graph.successors[at].iter().find(|it| it.0 == t).unwrap().1);
                assert!(!possibly(&workflow.is_final)[end], "seed {seed}");
            }
            for witness in &answers[2].witnesses {
                let end = replay::end_of(&net, &witness[0].trace).unwrap();
                assert!(replay::holds(&workflow.has_leftovers, &net, &end), "seed {seed}");
            }
            kinds.insert(expected);
        }
        assert!(kinds.len() >= 6, "{kinds:?}");
    }

    #[test]
    fn unbounded_nets_and_misfits_get_their_answers() {
        for (text, expected, reason) in [
            ("tr s i -> a  tr g a -> a b  tr f a -> o  tr d b -> o  pl i (1)", "FFFT", "fails"),
            ("tr s i -> o  tr e i -> a  tr g a -> a b  tr f a*2 b -> o  pl i (1)", "FFTF", "fails"),
            ("tr s i -> o x  pl i (1)", "FCCC", "more than one place has no output arc (o, x)"),
            ("tr s i -> o a  tr l a -> a  pl i (1)", "FFFT", "no path leads from a, l to o"),
            ("tr s i -> o", "CCCC", "one token in i"),
        ] {
            let answers = answers(&read::tina(text, "net".as_ref()).unwrap());
            assert_eq!(values(&answers), expected, "{text}");
            assert!(answers[0].reason.as_ref().unwrap().contains(reason), "{:?}", answers[0].reason);
        }
    }
}
