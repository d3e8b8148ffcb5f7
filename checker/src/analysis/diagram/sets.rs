//! The operations on sets of reachable markings that CTL and LTL are built from, and the memory that they keep.

use petribench_net::{Predicate, Tokens, Trace, TransitionId, weight};

use super::backward::{Backward, Memo, Operation};
use super::ctl::Labels;
use super::filter::Filter;
use super::forest::{EMPTY, Forest, MOST_BYTES, Node, child};
use super::ltl::Product;
use super::order::Order;
use super::relation::Relation;
use super::saturate::{FIRST_COLLECTION, Saturation};
use super::{Diagram, Layers};
use crate::analysis::incidence::Incidence;
use crate::analysis::recurrence::{Gains, recurrent};
use crate::runtime::limit::{Limit, Stop};
use crate::tuning::analysis::diagram::MOST_FULL_COLLECTIONS;

/// Which firings an operation follows.
#[derive(Clone, Copy)]
pub enum Along {
    /// Those that change the marking.
    Backward,
    /// The same, the other way: their predecessors are the net's successors.
    Forward,
    /// Those without effect.
    Idle,
    /// Those that [`Sets::focus_on_cycles`] has left.
    Cyclic,
}

/// The work on temporal formulas that a diagram keeps from call to call.
pub struct Progress {
    caches: Caches,
    formulas: Formulas,
    /// The bytes at which garbage is collected next. That loses the memos, so it doubles each time.
    room: usize,
}

#[derive(Default)]
pub struct Formulas {
    pub labels: Labels,
    pub products: Vec<Product>,
}

struct Caches {
    /// By [`Along`].
    relations: [(Relation, Memo); 4],
    cyclic: Vec<TransitionId>,
    idle: Option<Node>,
    stuck: Option<Node>,
    returning: Option<Node>,
}

pub struct Sets<'a> {
    pub net: &'a Incidence,
    pub order: &'a Order,
    pub limit: &'a Limit,
    pub reachable: Node,
    pub initial: Node,
    saturation: &'a mut Saturation,
    caches: &'a mut Caches,
}

impl Progress {
    fn new(net: &Incidence, order: &Order, backward: &Relation) -> Result<Self, Stop> {
        let idle = Relation::of(net, order, (0..net.transitions()).filter(|&t| net.effect[t].is_empty()))?;
        let relations = [backward.clone(), backward.reversed()?, idle, Relation::of(net, order, [])?];
        let relations = relations.map(|relation| (relation, Memo::default()));
        let caches = Caches { relations, cyclic: Vec::new(), idle: None, stuck: None, returning: None };
        Ok(Self { caches, formulas: Formulas::default(), room: FIRST_COLLECTION })
    }

    /// The nodes that must outlive a collection. The memos would not, and are emptied.
    pub fn roots(&mut self) -> Vec<&mut Node> {
        let Caches { relations, idle, stuck, returning, .. } = &mut self.caches;
        for (_, memo) in relations {
            *memo = Memo::default();
        }
        let mut roots: Vec<_> = [idle, stuck, returning].into_iter().flatten().collect();
        roots.extend(self.formulas.labels.roots());
        roots.extend(self.formulas.products.iter_mut().flat_map(Product::roots));
        roots
    }
}

impl Diagram {
    /// Runs `task`, and again after a collection whenever memory is short. So it must keep its progress in the
    /// formulas, whose nodes alone survive.
    pub(super) fn with_sets<T>(
        &mut self,
        net: &Incidence,
        limit: &Limit,
        mut task: impl FnMut(&mut Sets, &mut Formulas) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let memory = usize::try_from(limit.memory()).unwrap_or(usize::MAX).min(MOST_BYTES);
        self.saturation.set_memory(memory);
        let mut full_collections = 0;
        while full_collections <= MOST_FULL_COLLECTIONS {
            let Self { order, saturation, reachable, progress, .. } = self;
            let Progress { caches, formulas, room } = match progress {
                Some(progress) => progress,
                none => none.insert(Progress::new(net, order, &saturation.relation)?),
            };
            saturation.forest.allow(limit, u64::MAX);
            saturation.forest.room = memory.min(*room);
            let initial = saturation.forest.singleton(&saturation.initial);
            let result = task(
                &mut Sets { net, order, limit, reachable: *reachable, initial, saturation, caches },
                formulas,
            );
            saturation.forest.room = memory;
            if !matches!(result, Err(Stop::TooLarge)) {
                return result;
            }
            full_collections += usize::from(*room >= memory);
            self.collect(&mut []);
            let (live, progress) =
                (self.saturation.forest.bytes(), self.progress.as_mut().expect("it has just been used"));
            progress.room = progress.room.max(live).saturating_mul(2);
        }
        self.progress = None;
        self.collect(&mut []);
        Err(Stop::TooLarge)
    }
}

impl Sets<'_> {
    pub fn forest(&mut self) -> &mut Forest {
        &mut self.saturation.forest
    }

    pub fn and(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        if a == self.reachable {
            Ok(b)
        } else if b == self.reachable {
            Ok(a)
        } else {
            self.forest().intersection(a, b)
        }
    }

    pub fn or(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        if a == self.reachable || b == self.reachable {
            Ok(self.reachable)
        } else {
            self.forest().union(a, b)
        }
    }

    pub fn without(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        if b == self.reachable { Ok(EMPTY) } else { self.forest().difference(a, b) }
    }

    pub fn satisfying(&mut self, predicate: &Predicate, within: Node) -> Result<Node, Stop> {
        Filter::new(&mut self.saturation.forest, self.order).keep(within, predicate)
    }

    /// Whether `set` holds `marking`, which is by place.
    pub fn contains(&self, set: Node, marking: &[Tokens]) -> bool {
        let mut places = self.order.places.iter().rev();
        let below =
            |node, &place: &usize| child(self.saturation.forest.edges(node), marking[place].try_into().ok()?);
        places.try_fold(set, below).is_some_and(|end| end != EMPTY)
    }

    /// Some trace to `marking`, which is by level. Saturation finds it without going firing by firing.
    pub fn trace_to(&mut self, marking: Vec<u32>) -> Result<Trace, Stop> {
        self.saturation.trace_to(marking)
    }

    /// The result of `operation`, unless that takes more than `work`. Another try goes on with what it has memoised.
    pub fn attempt<T>(
        &mut self,
        work: u64,
        operation: impl FnOnce(&mut Self) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        self.saturation.forest.allow(self.limit, work);
        let result = operation(self);
        self.saturation.forest.allow(self.limit, u64::MAX);
        match result {
            Err(Stop::OutOfTime) => self.limit.check().map(|()| None),
            result => result.map(Some),
        }
    }

    fn apply(&mut self, operation: Operation, along: Along, set: Node, within: Node) -> Result<Node, Stop> {
        let forest = &mut self.saturation.forest;
        forest.memo_bytes = self.caches.relations.iter().map(|(_, memo)| memo.bytes()).sum();
        let (relation, memo) = &mut self.caches.relations[along as usize];
        Backward { forest, relation, memo, operation }.apply(set, within)
    }

    /// The members of `within` from which one firing leads into `set`.
    pub fn predecessors(&mut self, along: Along, set: Node, within: Node) -> Result<Node, Stop> {
        self.apply(Operation::Predecessors, along, set, within)
    }

    /// The same, where the markings of `looping` are their own successors too.
    pub fn step(&mut self, along: Along, looping: Node, set: Node, within: Node) -> Result<Node, Stop> {
        let (moved, unmoved) = (self.predecessors(along, set, within)?, self.and(set, looping)?);
        let unmoved = self.and(unmoved, within)?;
        self.or(moved, unmoved)
    }

    /// `goal`, and the markings that can reach it through those of `stay`.
    pub fn reaching(&mut self, along: Along, goal: Node, stay: Node) -> Result<Node, Stop> {
        let within = self.or(stay, goal)?;
        match along {
            Along::Forward if within == self.reachable => {
                if self.and(goal, self.initial)? == EMPTY {
                    self.saturation.future_of(goal)
                } else {
                    Ok(within)
                }
            }
            _ if within == self.reachable => self.apply(Operation::ReachingInClosed, along, goal, within),
            _ => self.apply(Operation::Reaching, along, goal, within),
        }
    }

    /// The markings that enable a transition without effect.
    pub fn idle(&mut self) -> Result<Node, Stop> {
        if let Some(idle) = self.caches.idle {
            return Ok(idle);
        }
        let idle = self.predecessors(Along::Idle, self.reachable, self.reachable)?;
        Ok(*self.caches.idle.insert(idle))
    }

    /// Those, and the dead ones: where a maximal path can stay for good.
    pub fn stuck(&mut self) -> Result<Node, Stop> {
        if let Some(stuck) = self.caches.stuck {
            return Ok(stuck);
        }
        let moving = self.predecessors(Along::Backward, self.reachable, self.reachable)?;
        let (unmoving, idle) = (self.without(self.reachable, moving)?, self.idle()?);
        let stuck = self.or(unmoving, idle)?;
        Ok(*self.caches.stuck.insert(stuck))
    }

    /// The markings that can reach the initial one, and so every other.
    pub fn returning(&mut self) -> Result<Node, Stop> {
        if let Some(returning) = self.caches.returning {
            return Ok(returning);
        }
        let returning = self.reaching(Along::Backward, self.initial, self.reachable)?;
        Ok(*self.caches.returning.insert(returning))
    }

    /// Lets [`Along::Cyclic`] follow fewer transitions, among them all that lie on a cycle within `set`.
    ///
    /// A greatest fixed point takes one round for each firing of the longest path that leads to no cycle. This cuts
    /// such paths short. A transition goes if it does not fit the ranges that the places have in `set`, or if nothing
    /// that is left could undo it.
    #[expect(clippy::arithmetic_side_effects, reason = "the relation holds only weights of 32 bits")]
    pub fn focus_on_cycles(&mut self, set: Node) -> Result<(), Stop> {
        let (net, layers) = (self.net, Layers::new(&self.saturation.forest, set, self.net.places()));
        let ranges: Vec<_> =
            self.order.level.iter().map(|&level| (layers.least(level), layers.bound(level))).collect();
        let fits = |&t: &TransitionId| {
            let can_change = |&(place, change): &(usize, Tokens)| {
                let (least, most) = (Tokens::from(ranges[place].0), Tokens::from(ranges[place].1));
                least.max(weight(&net.pre[t], place)).max(least - change) <= most.min(most - change)
            };
            net.pre[t].iter().all(|&(place, needs)| needs <= ranges[place].1.into())
                && net.effect[t].iter().all(can_change)
        };
        let moving = (0..net.transitions()).filter(|&t| !net.effect[t].is_empty()).filter(fits);
        let cyclic = recurrent(net.places(), moving.map(|t| (t, &net.effect[t])), Gains::Impossible);
        if cyclic != self.caches.cyclic {
            let relation = Relation::of(net, self.order, cyclic.iter().copied())?;
            (self.caches.relations[Along::Cyclic as usize], self.caches.cyclic) =
                ((relation, Memo::default()), cyclic);
        }
        Ok(())
    }
}

/// Whether a greatest fixed point should call [`Sets::focus_on_cycles`] in this round: at first, and ever more rarely.
pub fn is_time_to_focus(round: usize) -> bool {
    (round + 1).is_power_of_two() && round != 1
}
