//! Searches the user's net again for a run or a graph that shows a verdict, given some lemmas.

use std::time::Instant;

use petribench_net::{Condition, Lasso, Logic, Names, Subformula, Trace};
use petribench_verifier::Fault;
use petribench_verifier::format::View;
use petribench_verifier::temporal::{Moves, Never, Premises, Support, trials};

use super::forms::Form;
use super::{Verdict, guess};
use crate::analysis::automaton::Automaton;
use crate::analysis::temporal::cycle::Fairness;
use crate::analysis::temporal::recorded::{Recorded, Subgraph};
use crate::analysis::temporal::rewrite::signed;
use crate::analysis::temporal::space::{
    ColouredGame, ColouredSpace, Move, PlainGame, PlainSpace, SkeletonSpace, Space, sides,
};
use crate::analysis::temporal::{Leaves, Style, ctl, ltl};
use crate::prover::tactics::{Setback, Tried};
use crate::prover::{Context, turn};
use crate::runtime::limit::Limit;
use crate::tuning::prover::{
    CHECKED_STEPS_A_SECOND, FINISHING_TURNS, FIRST_ENUMERATION, GROWTH, GUESSING_DIVISOR,
};
use crate::tuning::schedule::temporal::MOST_PAIRED_LEAVES;

/// Where markings are searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arena {
    Transitions(View),
    /// A coloured net itself.
    Steps,
}

/// Evidence that the verifier accepts once its lemmas are proved.
pub struct Draft {
    pub support: Support,
    pub lemmas: Vec<Never>,
}

/// One round of the search for a draft.
pub struct Drafter<'a, 'r> {
    pub context: &'r Context<'a>,
    pub verdict: &'r Verdict,
    pub arena: Arena,
    pub round: u32,
    pub limit: &'r Limit,
}

/// A form of the formula.
struct Subject<'s> {
    root: Subformula,
    leaves: Leaves,
    /// The lemmas that it is simplified by.
    assumed: &'s [Never],
    most_enumerated: usize,
}

/// The name of a move in a file.
type Naming<'n, S> = &'n dyn Fn(&S, Move) -> String;

impl Drafter<'_, '_> {
    /// A draft that assumes `known`, and after the first round also what walks suggest.
    pub fn hopeful_draft(
        &self,
        known: &[Condition],
        has_failed: impl Fn(&Condition) -> bool,
    ) -> Tried<Draft> {
        let most_enumerated = FIRST_ENUMERATION.saturating_mul((GROWTH as usize).saturating_pow(self.round));
        let guesses = match self.arena {
            Arena::Transitions(view @ (View::Plain | View::Merged)) if self.round > 0 => {
                let limit = self.limit.within(turn(self.round) / GUESSING_DIVISOR);
                guess::unmet(self.context, view, &self.verdict.formula.root, self.round.into(), &limit)?
            }
            _ => Vec::new(),
        };
        let mut never = Vec::from_iter(known.iter().filter(|it| !has_failed(it)).cloned());
        let sure = never.len();
        never.extend(guesses.into_iter().filter(|it| !known.contains(it) && !has_failed(it)));
        match self.draft(&never, most_enumerated) {
            // A wrong guess may have led to the other value.
            Err(Setback::Exhausted | Setback::Refused(_)) if never.len() > sure => {
                self.draft(&never[..sure], most_enumerated)
            }
            other => other,
        }
    }

    /// It may assume that the conditions of `never` are unreachable, and leave to a lemma any `AG` of a condition that
    /// has more than so many markings.
    pub fn draft(&self, never: &[Condition], most_enumerated: usize) -> Tried<Draft> {
        let assumed = Vec::from_iter(never.iter().map(|it| (0, it.clone())));
        if let Some(lasso) = &self.verdict.lasso
            && let Ok(draft) = self.trimmed(Draft { support: lasso.clone(), lemmas: assumed.clone() })
        {
            return Ok(draft);
        }
        let mut premises = Premises::new(self.context.model, never)?;
        let mut in_form = |form: Form| {
            let (start, root) = (Instant::now(), form.of(&self.verdict.formula, &mut premises));
            let subject = Subject { leaves: Leaves::of(&root), root, assumed: &assumed, most_enumerated };
            let mut tries = self.styles().iter().map(|&style| self.search(&subject, style, &mut premises));
            let found = tries.find(|it| !matches!(it, Err(Setback::OutOfTime)));
            let draft = found.unwrap_or(Err(Setback::OutOfTime)).and_then(|draft| self.trimmed(draft));
            self.context.notes.progress(start, || {
                let (id, lemmas) = (&self.verdict.formula.id, draft.as_ref().map(|it| it.lemmas.len()));
                format!("proof of {id}: search {form:?} on {:?}: lemmas {lemmas:?}", self.arena)
            });
            draft
        };
        match in_form(Form::Simplified) {
            Err(Setback::Refused(Fault::Invalid(_))) => in_form(Form::AsWritten),
            other => other,
        }
    }

    /// Those in which a search can show the verdict. Each gets one turn.
    fn styles(&self) -> &'static [Style] {
        match (self.verdict.formula.logic, self.verdict.value) {
            (Logic::Ltl, false) => &[Style::Sampling],
            (Logic::Ctl, _) if self.arena != Arena::Transitions(View::Skeleton) => {
                &[Style::Sampling, Style::Exhaustive]
            }
            _ => &[Style::Exhaustive],
        }
    }

    /// A limit of so many turns from now.
    fn turns(&self, count: u32) -> Limit {
        self.limit.within(turn(self.round).saturating_mul(count))
    }

    /// Checks `draft`, and drops the lemmas that it can do without.
    fn trimmed(&self, Draft { support, mut lemmas }: Draft) -> Tried<Draft> {
        // The verifier cannot be interrupted, so what would hold up the other formulas waits for a later round.
        if let Support::Graph { moves: Moves::Steps(steps), markings, .. } = &support
            && (steps.len() * markings.len()) as f64 > turn(self.round).as_secs_f64() * CHECKED_STEPS_A_SECOND
        {
            return Err(Setback::OutOfTime);
        }
        {
            let check = trials(self.context.model, &self.verdict.formula, self.verdict.value, &support)?;
            let limit = self.turns(FINISHING_TURNS);
            match check(&[]) {
                Ok(()) => lemmas.clear(),
                Err(fault) if lemmas.is_empty() => return Err(fault.into()),
                Err(_) => check(&lemmas)?,
            }
            for at in (0..lemmas.len()).rev().take_while(|_| !limit.expired()) {
                let lemma = lemmas.remove(at);
                if lemmas.is_empty() || check(&lemmas).is_err() {
                    lemmas.insert(at, lemma);
                }
            }
        }
        Ok(Draft { support, lemmas })
    }

    fn search(&self, subject: &Subject, style: Style, premises: &mut Premises) -> Tried<Draft> {
        let (context, model, leaves) = (self.context, self.context.model, &subject.leaves.0);
        let id = |t: Move| model.net.transitions[t].name.clone();
        match (self.arena, model.colours) {
            (Arena::Steps, Some(colours)) => {
                let (space, names) =
                    (ColouredGame::space(colours.clone(), context.skeleton(), leaves), Names::new(model.net));
                let name = |space: &ColouredSpace, number: Move| {
                    let step = &space.game.steps.list()[number];
                    colours.step_name(names.transition(step.transition), step)
                };
                self.search_in(space, &name, subject, style, premises)
            }
            (Arena::Transitions(View::Skeleton), _) => self.search_in(
                SkeletonSpace::new(context.skeleton(), leaves),
                &|_, t| id(t),
                subject,
                style,
                premises,
            ),
            (Arena::Transitions(view), _) => {
                let (net, leaves) = context.posed(view, leaves)?;
                let leaves = Vec::from_iter(leaves.into_iter().map(sides));
                match style {
                    Style::Sampling => self.search_in(
                        PlainGame::space(net.arcs(), &leaves),
                        &|_, t| id(t),
                        subject,
                        style,
                        premises,
                    ),
                    Style::Exhaustive => {
                        self.search_in(PlainSpace::new(net, leaves), &|_, t| id(t), subject, style, premises)
                    }
                }
            }
            (Arena::Steps, None) => unreachable!("only a coloured net has steps"),
        }
    }

    fn search_in<S: Space>(
        &self,
        space: S,
        name: Naming<S>,
        subject: &Subject,
        style: Style,
        premises: &mut Premises,
    ) -> Tried<Draft> {
        let (seed, mut lemmas) = (self.round.into(), subject.assumed.to_vec());
        if self.verdict.formula.logic == Logic::Ctl {
            let formula = ctl::Formula::new(&subject.root, &subject.leaves);
            let mut search = ctl::Search::new(formula, Recorded::new(space), seed);
            let value = search.decide(style, &self.turns(1))?;
            let shown = search.justify(value, subject.most_enumerated, &self.turns(FINISHING_TURNS))?;
            let never = |(from, (leaf, value)): (_, (usize, _))| {
                (from, signed(subject.leaves.0[leaf].clone(), value))
            };
            lemmas.extend(shown.unreachable.into_iter().map(never));
            return Ok(Draft {
                support: self.graph(shown.graph, &|it| name(&search.space.inner, it)),
                lemmas,
            });
        }
        let (automaton, leaves) = (self.automaton(subject, premises)?, subject.leaves.0.len());
        let mut search = ltl::Search::new(automaton, leaves, self.fairness()?, Recorded::new(space), seed);
        if self.verdict.value {
            search.decide(style, &mut |_, _| false, &self.turns(1))?;
            let graph = search.space.whole(&self.turns(FINISHING_TURNS))?;
            return Ok(Draft { support: self.graph(graph, &|it| name(&search.space.inner, it)), lemmas });
        }
        let mut found = None;
        let mut take = |space: &Recorded<S>, Lasso { stem, cycle }| {
            let named = |trace: Trace| {
                trace.runs().iter().map(|&(it, times)| (name(&space.inner, it), times)).collect()
            };
            let support = Support::Lasso { stem: named(stem), cycle: named(cycle) };
            found = self.trimmed(Draft { support, lemmas: lemmas.clone() }).ok();
            found.is_some()
        };
        search.decide(style, &mut take, &self.turns(1))?;
        found.ok_or(Setback::Exhausted)
    }

    fn graph(&self, graph: Subgraph, name: &dyn Fn(Move) -> String) -> Support {
        let Subgraph { mut markings, expanded, moves, .. } = graph;
        let moves = match self.arena {
            Arena::Transitions(view) => Moves::Transitions(view),
            Arena::Steps => {
                let mut steps = Vec::from_iter(moves);
                steps.sort_unstable();
                markings.iter_mut().for_each(|(_, step)| *step = steps.partition_point(|it| it < step));
                Moves::Steps(steps.into_iter().map(name).collect())
            }
        };
        Support::Graph { moves, markings, expanded }
    }

    /// That of the formula's negation, without the edges that need two literals which exclude each other.
    fn automaton(&self, Subject { root, leaves, .. }: &Subject, premises: &mut Premises) -> Tried<Automaton> {
        let impossible =
            leaves.impossible_pairs(MOST_PAIRED_LEAVES, |both| premises.value(&both) == Some(false));
        let (mut formulas, negation, possible) = ltl::negation(root, leaves, &impossible);
        Ok(Automaton::new(&mut formulas, negation, possible, &self.turns(FINISHING_TURNS))?)
    }

    /// The formula's assumptions, about the transitions of the arena.
    fn fairness(&self) -> Tried<Vec<Fairness>> {
        let mut all = Vec::new();
        for it in &self.verdict.formula.fairness {
            let own = Condition::Fireable(it.transitions.clone());
            let enabled = match self.arena {
                // What is fair in the coloured net need not be so in the skeleton, which enables more.
                Arena::Transitions(View::Skeleton) => continue,
                Arena::Transitions(view) => self.context.model.pose(view, &own)?.1,
                Arena::Steps => own,
            };
            let Condition::Fireable(transitions) = enabled else {
                unreachable!("a view keeps `is-fireable`")
            };
            all.push(Fairness { strength: it.strength, transitions: transitions.into_iter().collect() });
        }
        Ok(all)
    }
}
