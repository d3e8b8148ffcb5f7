//! All four values from a visit to every marking of the original net, or to every orbit of a coloured one.

use std::sync::Arc;

use super::{Counts, answer};
use crate::analysis::search::Census;
use crate::engine::method::SYMMETRY;
use crate::engine::search;
use crate::examination::request::Answers;
use crate::reduction::polyhedral::Measure;
use crate::runtime::limit::Stop;
use crate::schedule::agenda::{Agenda, Progress};
use crate::schedule::colours::Colours;
use crate::schedule::task::Task;
use crate::tuning::schedule::counting::CENSUS;

pub fn add(agenda: &Agenda, counts: &Arc<Counts>) {
    let task = &counts.backend.task;
    if !task.methods.contains(&search::METHOD) {
        return;
    }
    let (net, own, mut census) = (task.net.clone(), counts.clone(), None);
    agenda.add(CENSUS.share, &counts.listing, move |slot| {
        let census = census.get_or_insert_with(|| Census::new(net.arcs()));
        match census.advance(net.arcs(), &slot.limit.memory_share(CENSUS.memory_divisor)) {
            Ok(()) => {}
            Err(Stop::OutOfTime) if census.is_catching_up() => return Progress::Fruitful,
            Err(Stop::OutOfTime) => return Progress::Pending,
            Err(_) => return Progress::Done,
        }
        let Census { markings, edges, tokens_in_place, tokens_in_marking, .. } = *census;
        let numbers =
            [markings.into(), edges.into(), tokens_in_place.unsigned_abs().into(), tokens_in_marking];
        for (measure, number) in Measure::ALL.into_iter().zip(numbers) {
            own.give(measure, number.into(), &[search::METHOD.name], "every marking was visited");
        }
        Progress::Done
    });
}

pub fn add_orbits(agenda: &Agenda, task: &Task, colours: &Arc<Colours>, answers: &Arc<Answers>) {
    let own = answers.clone();
    colours.add_with_orbits(agenda, task, &answers.limit, move |_, orbits, _| {
        let maxima = [orbits.tokens_of_a_colour.unsigned_abs().into(), orbits.tokens_in_marking.into()];
        let reason =
            format!("every marking is one of {} that were visited, with its colours renamed", orbits.len());
        for (measure, number) in
            Measure::ALL.into_iter().zip([&orbits.markings, &orbits.edges].into_iter().chain(&maxima))
        {
            own.give(answer(measure, number, &[SYMMETRY.name], &reason));
        }
        Ok(Progress::Done)
    });
}
