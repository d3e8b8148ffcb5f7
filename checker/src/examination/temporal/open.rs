//! A formula that has no answer yet, and what is left of it.

use std::cell::RefCell;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use petribench_net::colour::{Excerpt, Steps};
use petribench_net::replay::{self, Failure};
use petribench_net::{Condition, Lasso, Leg, Logic, Paths, Subformula, Temporal};
use rustc_hash::FxHashSet;

use super::conditions::{Conditions, Reading};
use super::part::Part;
use crate::analysis::temporal::Leaves;
use crate::analysis::temporal::rewrite::{self, constant, necessary, outermost, replace_outermost, signed};
use crate::analysis::temporal::space::Literal;
use crate::examination::request::{Answers, Request};
use crate::examination::{Answer, Value};
use crate::runtime::threads::lock;
use crate::schedule::colours::Colours;
use crate::schedule::facts::{Facts, Need};
use crate::schedule::task::Task;
use crate::tuning::schedule::temporal::MOST_PAIRED_LEAVES;

pub struct Open {
    pub formula: Temporal,
    pub answers: Arc<Answers>,
    /// About the user's net.
    task: Task,
    colours: Option<Arc<Colours>>,
    conditions: Arc<Mutex<Conditions>>,
    state: Mutex<State>,
}

struct State {
    /// It has the formula's value at the initial marking.
    root: Subformula,
    parts: Vec<Arc<Part>>,
    /// The methods that the way from the formula to `root` is owed to.
    by: Vec<&'static str>,
    /// And the conditions that it takes to be unreachable.
    never: Vec<Condition>,
    /// What the last review asked for. `None` if `root` has changed since.
    needs: Option<Vec<Need>>,
    /// Whether that review knew that all runs end.
    do_all_runs_end: bool,
}

impl State {
    fn owe(&mut self, by: Vec<&'static str>, never: Vec<Condition>) {
        self.by.extend(by);
        for condition in never {
            if !self.never.contains(&condition) {
                self.never.push(condition);
            }
        }
    }
}

fn leaf(value: bool) -> Subformula {
    Subformula::Leaf(Condition::Constant(value))
}

impl Open {
    pub fn new(request: &Request, formula: Temporal, conditions: &Arc<Mutex<Conditions>>) -> Arc<Self> {
        let state = Mutex::new(State {
            root: formula.root.clone(),
            parts: Vec::new(),
            by: Vec::new(),
            never: Vec::new(),
            needs: None,
            do_all_runs_end: false,
        });
        let (task, colours, answers) =
            (request.task.clone(), request.colours.clone(), request.answers(&[&formula.id]));
        Arc::new(Self { formula, answers, task, colours, conditions: conditions.clone(), state })
    }

    /// There are none once it is answered.
    pub fn parts(&self) -> Vec<Arc<Part>> {
        if self.answers.limit.expired() { Vec::new() } else { lock(&self.state).parts.clone() }
    }

    /// Simplifies the formula by the facts, and returns those that would simplify it further.
    pub fn review(&self, facts: &mut Facts) -> Vec<Need> {
        let (conditions, state) = (&mut *lock(&self.conditions), &mut *lock(&self.state));
        if std::mem::replace(&mut state.do_all_runs_end, conditions.do_all_runs_end)
            != conditions.do_all_runs_end
        {
            state.needs = None;
        }
        match &state.needs {
            _ if self.answers.limit.expired() => return Vec::new(),
            Some(needs) if needs.iter().all(|need| need.is_open(facts)) => return needs.clone(),
            _ => {}
        }
        // What one pass makes needless, the next does not ask for.
        loop {
            let mut reading = Reading::default();
            let known = &mut |condition| conditions.simplify(condition, facts, &mut reading);
            let mut root = rewrite::simplify(&state.root, known);
            if state.do_all_runs_end {
                let ended = rewrite::where_all_runs_end(&root, known);
                state.by.extend((ended != root).then_some("termination"));
                root = rewrite::simplify(&ended, known);
            }
            let root =
                replace_outermost(&root, &mut |part| at_the_start(part, conditions, facts, &mut reading));
            if root == state.root {
                let impossible = self.impossible_pairs(&root, conditions, facts, &mut reading);
                state.owe(reading.by, reading.never);
                self.update(state, root, &impossible);
                reading.needs.retain(|need| need.is_open(facts));
                return state.needs.insert(reading.needs).clone();
            }
            state.owe(reading.by, reading.never);
            state.root = root;
        }
    }

    /// For LTL, the pairs of literals that no reachable marking has. Its automaton loses the edges that need one.
    fn impossible_pairs(
        &self,
        root: &Subformula,
        conditions: &mut Conditions,
        facts: &mut Facts,
        reading: &mut Reading,
    ) -> Vec<[Literal; 2]> {
        let most = if self.formula.logic == Logic::Ltl { MOST_PAIRED_LEAVES } else { 0 };
        Leaves::of(root).impossible_pairs(most, |both| {
            conditions.initial(&both, facts) == Some(false)
                && conditions.simplify(both, facts, reading) == Condition::Constant(false)
        })
    }

    /// Takes a new `root`. Parts that stay the same keep the work that was done on them.
    fn update(&self, state: &mut State, root: Subformula, impossible: &[[Literal; 2]]) {
        let roots = match (self.formula.logic, constant(&root)) {
            (Logic::Ctl, Some(value)) | (Logic::Ltl, Some(value @ true)) => {
                return self
                    .answers
                    .give(Answer { never: state.never.clone(), ..self.answer(value, &state.by) });
            }
            (Logic::Ctl, None) => outermost(&root),
            // Even a constant FALSE waits for a run that shows it.
            (Logic::Ltl, _) => vec![&root],
        };
        let whole = Arc::new(root.clone());
        let part = |own: &Subformula| {
            let old = state.parts.iter().find(|part| part.root == *own && part.impossible == impossible);
            old.cloned().unwrap_or_else(|| {
                Part::new(self.formula.logic, own.clone(), whole.clone(), impossible.into())
            })
        };
        let parts: Vec<_> = roots.into_iter().map(part).collect();
        if parts.len() != state.parts.len() || parts.iter().zip(&state.parts).any(|(a, b)| !Arc::ptr_eq(a, b))
        {
            let shapes = || Vec::from_iter(parts.iter().map(|part| part.to_string())).join("; ");
            self.task.notes.progress(Instant::now(), || format!("left of {}: {}", self.formula.id, shapes()));
        }
        (state.parts, state.root) = (parts, root);
    }

    fn answer(&self, value: bool, by: &[&'static str]) -> Answer {
        Answer::new(&self.formula.id, Value::Truth(value), by.iter().copied())
    }

    /// Takes the value of `part` at the initial marking. In LTL, only a run can show that it is false.
    pub fn learn(&self, part: &Part, value: bool, by: &[&'static str]) {
        assert!(value || self.formula.logic == Logic::Ctl, "FALSE comes with its run");
        let state = &mut *lock(&self.state);
        let root = match self.formula.logic {
            Logic::Ltl => leaf(value),
            Logic::Ctl => {
                // The formula may have been simplified meanwhile. The form that had the part is as good.
                let whole =
                    if outermost(&state.root).contains(&&part.root) { &state.root } else { &*part.whole };
                replace_outermost(whole, &mut |other| (*other == part.root).then(|| leaf(value)))
            }
        };
        state.by.splice(..0, by.iter().copied());
        state.needs = None;
        self.update(state, root, &[]);
        self.task.news.fetch_add(1, Ordering::SeqCst);
    }

    /// Answers FALSE if `lasso` fires on the user's net and breaks the formula as it was written, and says whether
    /// it does. On a coloured net, its traces number `steps`.
    pub fn refute(&self, lasso: &Lasso, steps: Option<&Steps>, by: &[&'static str]) -> bool {
        let never = RefCell::new(FxHashSet::default());
        let known = |condition: &Condition| {
            let value = lock(&self.conditions).constant(condition)?;
            never.borrow_mut().insert(signed(condition.clone(), !value));
            Some(value)
        };
        let mut legs = vec![Leg { trace: lasso.stem.clone(), is_loop: false }];
        legs.extend(
            (!lasso.cycle.runs().is_empty()).then(|| Leg { trace: lasso.cycle.clone(), is_loop: true }),
        );
        let checked = match self.colours.as_ref().zip(steps) {
            None => replay::refutes(&self.task.net, &self.formula, lasso, &known),
            Some((colours, steps)) => {
                let mut own = Steps::default();
                let [stem, cycle] = [&lasso.stem, &lasso.cycle].map(|trace| own.adopt(steps, trace.runs()));
                let (lasso, stop) = (Lasso { stem, cycle }, || self.answers.limit.expired());
                Excerpt::new(&colours.net, own.list())
                    .and_then(|excerpt| excerpt.refutes(&self.formula, &lasso, &known, &stop))
                    .inspect(|()| {
                        for leg in &mut legs {
                            leg.trace = colours.steps().adopt(steps, leg.trace.runs());
                        }
                    })
            }
        };
        match checked {
            Ok(()) => self.answers.give(Answer {
                is_witnessed: true,
                witnesses: vec![legs],
                never: never.into_inner().into_iter().collect(),
                ..self.answer(false, by)
            }),
            Err(Failure::NotEnabled) => self.task.notes.dropped(&self.formula.id, Failure::NotEnabled),
            // Searches offer prefixes, and runs of nets that keep only one side of the formula.
            Err(Failure::Misses | Failure::Overflow) => {}
        }
        checked.is_ok()
    }
}

/// Something simpler with the value that `part` has at the initial marking, if the facts allow it.
fn at_the_start(
    part: &Subformula,
    conditions: &mut Conditions,
    facts: &mut Facts,
    reading: &mut Reading,
) -> Option<Subformula> {
    for value in [false, true] {
        if conditions.initial(&necessary(part, !value), facts) == Some(false) {
            return Some(leaf(value));
        }
    }
    // `EF f` holds if a marking is reachable at which `f` cannot be false.
    let Subformula::Until(Paths::Exists, before, reach) = part else { return None };
    constant(before)?;
    let by = conditions.reached_by(signed(necessary(reach, false), false), facts, reading)?;
    reading.by.push(by);
    Some(leaf(true))
}
