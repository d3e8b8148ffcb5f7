//! An unfolding whose nodes are called as witnesses and markings show them, such as `enter(x=b)` and `idle(b)`.

use std::sync::Arc;

use petribench_net::colour::{self, Coloured, Extent, Origins};
use petribench_net::{Atom, Condition, Names, Net, PlaceId, Query, Sparse, Transition, TransitionId, sum};

use crate::runtime::limit::Limit;
use crate::tuning::explain::UNFOLDING_BYTES;

pub struct Unfolding {
    pub net: Net,
    pub origins: Origins,
}

impl Unfolding {
    pub fn new(coloured: &Coloured, mut net: Net, origins: Origins) -> Self {
        let (outline, names) = (&coloured.outline, Names::new(&coloured.outline));
        for (at, place) in net.places.iter_mut().enumerate() {
            if let Some(colour) = place.name.strip_prefix(&outline.places[origins.place(at)].name) {
                place.name = format!("{}{colour}", names.place(origins.place(at)));
            }
        }
        for (transition, step) in net.transitions.iter_mut().zip(origins.steps()) {
            transition.name = coloured.step_name(names.transition(step.transition), step);
        }
        net.labels = Default::default();
        Self { net, origins }
    }

    /// Of the colours and bindings that can occur, if those are few.
    pub fn small(coloured: &Arc<Coloured>, limit: &Limit) -> Option<Self> {
        let unfolded =
            colour::unfold(coloured.clone(), Extent::Pruned, false, UNFOLDING_BYTES, &|| limit.expired());
        unfolded.ok().map(|(net, origins)| Self::new(coloured, net, origins))
    }

    /// The net to read a formula against that names both kinds of node: those of `outline`, and then its own.
    pub fn vocabulary(&self, outline: &Net) -> Net {
        // A node without colours is there already, and a second of its name would make that ambiguous.
        let own = |name: &str| if name.ends_with(')') { name.to_owned() } else { format!("{name}()") };
        let mut both = outline.clone();
        let places =
            self.net.places.iter().map(|it| petribench_net::Place { name: own(&it.name), initial: 0 });
        both.places.extend(places);
        let transitions =
            self.net.transitions.iter().map(|it| Transition { name: own(&it.name), ..Transition::default() });
        both.transitions.extend(transitions);
        both
    }

    /// A query on the [vocabulary](Self::vocabulary) as one on the unfolding. `None` if its numbers grow too large.
    pub fn query(&self, outline: &Net, mut query: Query) -> Option<Query> {
        match &mut query {
            Query::Reachability(formula) => {
                formula.condition = self.condition(outline, &formula.condition)?
            }
            Query::Bound(bound) => bound.places = self.terms(outline, &bound.places)?,
            Query::Temporal(formula) => {
                formula.root = formula.root.map_conditions(&mut |it| self.condition(outline, it))?;
                formula
                    .fairness
                    .iter_mut()
                    .for_each(|it| it.transitions = self.transitions(outline, &it.transitions));
            }
        }
        Some(query)
    }

    fn condition(&self, outline: &Net, condition: &Condition) -> Option<Condition> {
        let each =
            |parts: &[Condition]| parts.iter().map(|it| self.condition(outline, it)).collect::<Option<_>>();
        Some(match condition {
            Condition::Constant(_) | Condition::Deadlock => condition.clone(),
            Condition::Compare(atom) => {
                Condition::Compare(Atom { terms: self.terms(outline, &atom.terms)?, ..*atom })
            }
            Condition::Fireable(any) => Condition::Fireable(self.transitions(outline, any)),
            Condition::Not(inner) => Condition::Not(self.condition(outline, inner)?.into()),
            Condition::And(parts) => Condition::And(each(parts)?),
            Condition::Or(parts) => Condition::Or(each(parts)?),
        })
    }

    fn terms(&self, outline: &Net, terms: &[(PlaceId, i64)]) -> Option<Sparse> {
        let (whole, single) =
            terms.split_at(terms.partition_point(|&(place, _)| place < outline.places.len()));
        let whole = self.origins.atom(&Atom { terms: whole.into(), bound: 0 })?.terms;
        let single = single.iter().map(|&(place, k)| (place - outline.places.len(), k));
        Some(Atom { terms: sum(whole.into_iter().chain(single))?, bound: 0 })
            .filter(Atom::fits)
            .map(|it| it.terms)
    }

    fn transitions(&self, outline: &Net, any: &[TransitionId]) -> Vec<TransitionId> {
        let bindings = |&t: &TransitionId| match t.checked_sub(outline.transitions.len()) {
            Some(single) => single..single + 1,
            None => self.origins.bindings(t),
        };
        any.iter().flat_map(bindings).collect()
    }
}
