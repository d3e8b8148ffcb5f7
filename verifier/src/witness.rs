//! Reads the runs of a `.witness` file, and fires them.

mod run;
mod tour;

use std::sync::Arc;

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use petribench_net::colour::{Coloured, Excerpt, Step};
use petribench_net::{Condition, Names, Net};
pub use run::Marking;
use run::Move;

use crate::fault::{Checked, Fault, HELD, Work, exact};
use crate::format::View;
use crate::model::Model;
use crate::vector::{self, Entry};

pub struct Witness<'a> {
    model: &'a Model<'a>,
    /// The moves of each run, with their lines. There is at least one run.
    runs: Vec<Vec<(usize, Move)>>,
    /// For a coloured net: the steps that the moves number, and the P/T net of just those.
    steps: Vec<Step>,
    excerpt: Option<Excerpt<'a>>,
    work: Work,
}

impl<'a> Witness<'a> {
    pub fn read(text: &str, model: &'a Model) -> Checked<Self> {
        let (names, mut runs) = (Names::new(model.net), vec![Vec::new()]);
        let (mut spellings, mut steps) = (IndexSet::<&str, RandomState>::default(), Vec::new());
        for (line, number) in text.lines().map(str::trim).zip(1..) {
            let count = line.rsplit_once('*').and_then(|(name, times)| Some((name, times.parse().ok()?)));
            let (name, times) = count.unwrap_or((line, 1));
            let mut transition = || match model.colours {
                None => names.find_transition(name),
                Some(colours) => {
                    let (at, is_new) = spellings.insert_full(name);
                    if is_new {
                        steps.push(colours.find_step(&names, name)?);
                    }
                    Ok(at)
                }
            };
            let next = match line {
                "" => {
                    runs.push(Vec::new());
                    continue;
                }
                "[" => Move::Open,
                "]" => Move::Close,
                _ => Move::Fire(transition().map_err(|why| invalid!("line {number}: {why}"))?, times),
            };
            runs.last_mut().expect("there is a run").push((number, next));
        }
        // Spare empty lines do not count as runs.
        runs.retain(|run| !run.is_empty());
        if runs.is_empty() {
            runs.push(Vec::new());
        }
        // No checker has made sure that a witness keeps within its allowance, so running out rejects nothing.
        let work = Work::new(text.len().saturating_add(vector::size(model.net)), Some(Fault::Beyond));
        let excerpt = |colours: &'a Arc<Coloured>| {
            steps
                .iter()
                .try_for_each(|it| work.spend_on(colours.firing_cost(it.transition) as usize, HELD))?;
            Excerpt::new(colours, &steps).map_err(|_| invalid!("the colours of a step break its guard"))
        };
        let excerpt = model.colours.map(excerpt).transpose()?;
        Ok(Self { model, runs, steps, excerpt, work })
    }

    fn net(&self) -> &Net {
        self.excerpt.as_ref().map_or(self.model.net, |excerpt| &excerpt.net)
    }

    /// The end of the only run.
    pub fn end(&self) -> Checked<Marking> {
        ensure!(self.runs.len() == 1, "it has several runs, where one is wanted");
        Marking::after(self.net(), &self.runs[0], &self.work, &mut |_, _, _| Ok(()))
    }

    /// The net of `view`, started where the only run ends.
    pub fn restart(&self, view: View, net: &Net) -> Checked<Net> {
        self.end()?.finite()?;
        let followed = |&(line, next): &(usize, Move)| match next {
            Move::Fire(step, times) if self.excerpt.is_some() => {
                Ok((line, Move::Fire(self.model.transition(view, &self.steps[step])?, times)))
            }
            _ => Ok((line, next)),
        };
        let run = self.runs[0].iter().map(followed).collect::<Checked<Vec<_>>>()?;
        let (end, mut restarted) =
            (Marking::after(net, &run, &self.work, &mut |_, _, _| Ok(()))?, net.clone());
        restarted.places.iter_mut().zip(end.finite()?).for_each(|(place, &tokens)| place.initial = tokens);
        Ok(restarted)
    }

    /// For each place of the model, whether the loops before `end` fill it beyond any bound.
    pub fn unbounded(&self, end: &Marking) -> Vec<bool> {
        self.excerpt.as_ref().map_or_else(|| end.is_endless.clone(), |it| it.any_colour(&end.is_endless))
    }

    pub fn sum(&self, terms: &[Entry], marking: &[i64]) -> Checked<i128> {
        match &self.excerpt {
            Some(excerpt) => exact(excerpt.state(marking).sum(terms)),
            None => vector::dot(terms, |place| marking[place]),
        }
    }

    pub fn holds(&self, condition: &Condition, marking: &[i64]) -> Checked<bool> {
        match &self.excerpt {
            Some(excerpt) => self.holding(excerpt, marking, [condition]).map(|it| it[0]),
            None => holds(condition, self.model.net, marking),
        }
    }

    /// Which of `conditions` hold in a marking of a coloured net.
    fn holding<'c>(
        &self,
        excerpt: &Excerpt,
        marking: &[i64],
        conditions: impl IntoIterator<Item = &'c Condition>,
    ) -> Checked<Vec<bool>> {
        self.work
            .spend_on(marking.len().saturating_add(self.model.net.places.len().saturating_mul(HELD)), 2)?;
        let (state, stop) = (excerpt.state(marking), || self.work.spend(HELD).is_err());
        let all: Option<_> = conditions.into_iter().map(|condition| state.holds(condition, &stop)).collect();
        all.ok_or_else(|| Fault::Beyond("its markings take too long to evaluate".into()))
    }
}

fn holds(condition: &Condition, net: &Net, marking: &[i64]) -> Checked<bool> {
    let is_enabled = |t: usize| net.transitions[t].pre.iter().all(|&(place, k)| marking[place] >= k);
    let each =
        |parts: &[Condition]| parts.iter().map(|it| holds(it, net, marking)).collect::<Checked<Vec<_>>>();
    Ok(match condition {
        Condition::Constant(value) => *value,
        Condition::Compare(atom) => vector::dot(&atom.terms, |place| marking[place])? >= atom.bound.into(),
        Condition::Fireable(any) => any.iter().any(|&t| is_enabled(t)),
        Condition::Deadlock => !(0..net.transitions.len()).any(is_enabled),
        Condition::Not(inner) => !holds(inner, net, marking)?,
        Condition::And(parts) => !each(parts)?.contains(&false),
        Condition::Or(parts) => each(parts)?.contains(&true),
    })
}
