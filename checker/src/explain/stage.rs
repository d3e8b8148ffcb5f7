//! The P/T net on which witnesses are shortened and shown: the user's own, or some steps of a coloured one.

use std::sync::Arc;

use petribench_net::colour::{Excerpt, Steps};
use petribench_net::{Condition, Lasso, Leg, Names, PlaceId, Temporal, Tokens, Trace, TransitionId, replay};

use super::unfolding::Unfolding;
use crate::analysis::studied::Studied;
use crate::examination::Answer;
use crate::runtime::limit::Limit;
use crate::schedule::task::Task;

pub struct Stage<'a> {
    pub net: Arc<Studied>,
    /// The user's net, or its outline.
    pub original: &'a Studied,
    pub names: Names<'a>,
    /// It has every step that the user's net can make.
    pub is_whole: bool,
    colours: Option<Colours<'a>>,
}

struct Colours<'a> {
    excerpt: Excerpt<'a>,
    places: Vec<(PlaceId, String)>,
    steps: Vec<String>,
}

/// Tokens of one colour in a place of the user's net. The colour is in brackets, or empty.
pub type Pile<'a> = (PlaceId, &'a str, Tokens);

pub fn leg(trace: Trace) -> Leg {
    Leg { trace, is_loop: false }
}

impl<'a> Stage<'a> {
    /// A stage for the witnesses of `answer`, and those in its numbers.
    pub fn new(
        task: &'a Task,
        answer: &Answer,
        unfolding: Option<&Unfolding>,
    ) -> Option<(Self, Vec<Vec<Leg>>)> {
        let (original, names, mut witnesses) = (&*task.net, Names::new(&task.net), answer.witnesses.clone());
        let Some(coloured) = &task.colours else {
            return Some((
                Self { net: task.net.clone(), original, names, is_whole: true, colours: None },
                witnesses,
            ));
        };
        let mut steps = Steps::default();
        unfolding.iter().flat_map(|it| it.origins.steps()).for_each(|step| _ = steps.number(step));
        let number = |name: &String| Some(steps.number(&coloured.find_step(&names, name).ok()?));
        let numbers: Vec<_> =
            answer.steps.iter().flat_map(|it| it.iter()).map(number).collect::<Option<_>>()?;
        for leg in witnesses.iter_mut().flatten() {
            leg.trace = leg.trace.runs().iter().map(|&(step, times)| (numbers[step], times)).collect();
        }
        let excerpt = Excerpt::new(coloured, steps.list()).ok()?;
        let steps =
            steps.list().iter().map(|it| coloured.step_name(names.transition(it.transition), it)).collect();
        let net = Studied::new(excerpt.net.clone());
        let colours = Some(Colours { places: excerpt.colours(), excerpt, steps });
        Some((Self { net, original, names, is_whole: unfolding.is_some(), colours }, witnesses))
    }

    pub fn is_coloured(&self) -> bool {
        self.colours.is_some()
    }

    /// The name of a firing, with its binding.
    pub fn firing(&self, step: TransitionId) -> &str {
        self.colours.as_ref().map_or_else(|| self.names.transition(step), |colours| &colours.steps[step])
    }

    /// The user's transition that a firing belongs to.
    pub fn transition(&self, step: TransitionId) -> TransitionId {
        self.colours.as_ref().map_or(step, |colours| colours.excerpt.steps()[step].transition)
    }

    /// The tokens of `marking`, in the order of the user's places.
    pub fn piles(&self, marking: &[Tokens]) -> Vec<Pile<'_>> {
        let pile = |(place, &tokens): (PlaceId, &Tokens)| match &self.colours {
            Some(colours) => (colours.places[place].0, colours.places[place].1.as_str(), tokens),
            None => (place, "", tokens),
        };
        let mut piles = Vec::from_iter(marking.iter().enumerate().filter(|it| *it.1 > 0).map(pile));
        piles.sort_unstable();
        piles
    }

    /// For each of the user's places, its tokens of all colours.
    pub fn totals(&self, marking: &[Tokens]) -> Vec<Tokens> {
        let mut totals: Vec<Tokens> = vec![0; self.original.places.len()];
        self.piles(marking).iter().for_each(|&(p, _, tokens)| totals[p] = totals[p].saturating_add(tokens));
        totals
    }

    /// `condition` is about the user's net. `None` if the time runs out.
    pub fn holds(&self, condition: &Condition, marking: &[Tokens], limit: &Limit) -> Option<bool> {
        match &self.colours {
            Some(colours) => colours.excerpt.state(marking).holds(condition, &|| limit.expired()),
            None => Some(replay::holds(condition, &self.net, marking)),
        }
    }

    /// The marking after `witness`, with each loop gone round once.
    pub fn end(&self, witness: &[Leg]) -> Option<Vec<Tokens>> {
        replay::end_of(&self.net, &witness.iter().flat_map(|leg| leg.trace.runs()).copied().collect()).ok()
    }

    /// Each entry of `witness` with the marking after it, as far as it fires with each loop gone round once.
    pub fn steps<'s>(
        &'s self,
        witness: &'s [Leg],
    ) -> impl Iterator<Item = (&'s Leg, (TransitionId, u64), Vec<Tokens>)> {
        let mut replay = replay::Replay::new(&self.net);
        let entries = witness.iter().flat_map(|leg| leg.trace.runs().iter().map(move |&entry| (leg, entry)));
        entries.map_while(move |(leg, (step, times))| {
            replay.fire(step, times).ok().map(|()| (leg, (step, times), replay.marking().to_vec()))
        })
    }

    /// Whether `witness`, a stem and perhaps a loop, fires and breaks `formula`.
    pub fn refutes(&self, formula: &Temporal, witness: &[Leg], limit: &Limit) -> bool {
        let trace = |at: usize| witness.get(at).map(|leg| leg.trace.clone()).unwrap_or_default();
        let lasso = Lasso { stem: trace(0), cycle: trace(1) };
        match &self.colours {
            Some(colours) => colours.excerpt.refutes(formula, &lasso, &|_| None, &|| limit.expired()).is_ok(),
            None => replay::refutes(&self.net, formula, &lasso, &|_| None).is_ok(),
        }
    }
}
