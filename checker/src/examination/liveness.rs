//! Liveness: from every reachable marking, every transition can become enabled again.
//!
//! It fails on a deadlock, on a dead transition, or after a run from whose end some transition is dead. It
//! holds if all [`Parts`] of the net are shown live, by their diagrams, their markings or their siphons.
//! The orbits of a coloured net decide it either way.

mod parts;
mod restart;
mod siphons;

use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use parts::{Parts, Split};
use petribench_net::colour::Excerpt;
use petribench_net::{Condition, Names, Net, Trace, TransitionId, replay};
use petribench_verifier::format::Claim;

use super::quasi_liveness::fail_if_any_is_dead;
use super::request::{Judgement, Request};
use super::{Answer, Property, Value};
use crate::analysis::orbits::Orbits;
use crate::analysis::search::Components;
use crate::engine::method::SYMMETRY;
use crate::engine::{diagram, integer, search, walk};
use crate::runtime::limit::Stop;
use crate::schedule::agenda::{Agenda, Progress, Slot};
use crate::schedule::colours::{Colours, RUN_ID, numbered};
use crate::schedule::facts::{Facts, Need, Target};
use crate::schedule::restart::{Restarts, Walks};
use crate::schedule::task::Task;
use crate::tuning::schedule::agenda::{
    DOOMED_WALKS, LIVENESS_DIAGRAM, LIVENESS_SEARCH, LIVENESS_SEARCH_MEMORY, RESTARTS, SIPHONS, Share,
};

const NAME: &str = "Liveness";

pub const PROPERTY: Property = Property { name: NAME, ids: &[NAME], ask };

fn ask(request: &mut Request) {
    let deadlock = request.plan.facts.target(Condition::Deadlock);
    let answers = request.judge(NAME, move |facts| judge(deadlock, facts));
    if let Some(colours) = &request.colours {
        let (task, own) = (request.task.clone(), answers.clone());
        colours.add_with_orbits(&request.agenda, &request.task, &answers.limit, move |colours, orbits, _| {
            by_orbits(&task, colours, orbits).into_iter().for_each(|answer| own.give(answer));
            Ok(Progress::Done)
        });
    }
    request.plan.on_behaviour.push(Box::new(move |backend, agenda| {
        add_activities(agenda, &Parts::new(backend, &answers, Split::Core));
        if backend.groups().iter().any(|group| group.len() != 1) {
            add_activities(agenda, &Parts::new(backend, &answers, Split::Whole));
        }
        Vec::new()
    }));
}

fn judge(deadlock: Target, facts: &Facts) -> Judgement {
    if facts.enablings.is_empty() {
        return Break(is_live(Vec::new()));
    }
    let mut needs = fail_if_any_is_dead(NAME, facts)?;
    if let Some(observation) = deadlock.observation(facts) {
        let answer = Answer::new(NAME, Value::Truth(false), []).because("some run ends in a deadlock".into());
        return Break(answer.with_observations([observation]));
    }
    needs.push(Need::Reach(deadlock));
    Continue(needs)
}

fn is_live(by: Vec<&'static str>) -> Answer {
    let reason = "from every reachable marking, every transition can be enabled again";
    Answer::new(NAME, Value::Truth(true), by).because(reason.into())
}

/// After `trace`, `transition` is dead.
fn is_not_live(net: &Net, transition: TransitionId, trace: Trace, by: Vec<&'static str>) -> Answer {
    let answer = Answer::new(NAME, Value::Truth(false), by).claiming(Claim::Dead(transition));
    let name = Names::new(net).transition(transition).to_owned();
    match trace.runs() {
        [] => answer.because(format!("transition {name} is never enabled")),
        _ => answer
            .because(format!("after some run, transition {name} is never enabled again"))
            .with_witness(trace),
    }
}

/// `None` if the run to a death cannot be replayed.
fn by_orbits(task: &Task, colours: &Colours, orbits: &Orbits) -> Option<Answer> {
    let Some((transition, orbit)) = orbits.death() else { return Some(is_live(vec![SYMMETRY.name])) };
    let (steps, path) = numbered(orbits.run(orbit));
    let trace = path.iter().copied().collect();
    let end =
        Excerpt::new(&colours.net, steps.list()).and_then(|excerpt| replay::end_of(&excerpt.net, &trace));
    task.notes.replayed(RUN_ID, end)?;
    Some(is_not_live(&task.net, transition, colours.steps().adopt(&steps, &path), vec![SYMMETRY.name]))
}

fn add_activities(agenda: &Agenda, parts: &Arc<Parts>) {
    type Activity = Box<dyn FnMut(&Arc<Parts>, &Slot) -> Progress + Send>;
    let add = |share: Share, mut activity: Activity| {
        let own = parts.clone();
        agenda.add(share, &parts.task.limit, move |slot| activity(&own, slot));
    };
    let task = &parts.task;
    if task.methods.contains(&walk::METHOD) {
        let (mut walks, mut restarts) = (Walks::new(task.seed), Restarts::new(task.seed_for(1)));
        add(
            DOOMED_WALKS,
            Box::new(move |parts, slot| restart::until_a_siphon_is_empty(&mut walks, parts, &slot.limit)),
        );
        add(RESTARTS, Box::new(move |parts, slot| restart::with_ledgers(&mut restarts, parts, slot)));
    } else {
        // The reductions alone may decide, whatever the methods.
        let reduce = |parts: &Arc<Parts>, _: &Slot| {
            parts.core();
            Progress::Done
        };
        add(DOOMED_WALKS, Box::new(reduce));
    }
    if task.methods.contains(&integer::METHOD) && parts.split == Split::Core {
        let mut siphons = siphons::Siphons::default();
        add(SIPHONS, Box::new(move |parts, slot| siphons.work(parts, slot)));
    }
    if task.methods.contains(&diagram::METHOD) {
        let mut next = 0;
        let each = move |parts: &Arc<Parts>, slot: &Slot| {
            parts.take_turns(&mut next, &slot.limit, |part| by_diagram(parts, part, slot))
        };
        add(LIVENESS_DIAGRAM, Box::new(each));
    }
    if task.methods.contains(&search::METHOD) {
        let mut current = (0, None);
        add(LIVENESS_SEARCH, Box::new(move |parts, slot| by_search(parts, &mut current, slot)));
    }
}

/// Searches one part at a time. Those before the `current` one are settled, or too large.
fn by_search(parts: &Parts, current: &mut (usize, Option<Components>), slot: &Slot) -> Progress {
    let limit = slot.limit.memory_share(LIVENESS_SEARCH_MEMORY);
    for part in parts.open() {
        if part < current.0 {
            continue;
        } else if part > current.0 {
            *current = (part, None);
        }
        let net = parts.net(part).arcs();
        match current.1.get_or_insert_with(|| Components::new(net)).liveness(net, &parts.groups(part), &limit)
        {
            Ok(liveness) => parts.learn(part, liveness, search::METHOD.name),
            Err(Stop::OutOfTime) => return Progress::Pending,
            Err(_) => {}
        }
    }
    Progress::Done
}

fn by_diagram(parts: &Parts, part: usize, slot: &Slot) -> Result<(), Stop> {
    let (net, groups) = (parts.net(part), parts.groups(part));
    let outcome = net.with_diagram(&slot.limit, parts.task.seed, |it| it.liveness_of(&groups, &slot.limit));
    if outcome != Err(Stop::OutOfTime) {
        net.forget();
    }
    outcome.map(|liveness| parts.learn(part, liveness, diagram::METHOD.name))
}
