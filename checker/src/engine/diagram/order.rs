//! Orders the places so that each transition spans few levels, on which a diagram's size depends most.

use fastrand::Rng;

use crate::incidence::Incidence;
use crate::limit::Limit;
use crate::net::PlaceId;
use crate::table::Table;

const STARTS: usize = 12;
const ROUNDS: usize = 60;

pub struct Order {
    /// The place at each level.
    pub places: Vec<PlaceId>,
    /// The level of each place.
    pub level: Vec<usize>,
}

impl Order {
    fn new(places: Vec<PlaceId>) -> Self {
        let mut level = vec![0; places.len()];
        places.iter().enumerate().for_each(|(at, &place)| level[place] = at);
        Self { places, level }
    }

    /// The sums over all groups of the lowest and of the highest level.
    fn extent(&self, groups: &Table<PlaceId>) -> (usize, usize) {
        groups.iter().fold((0, 0), |(low, high), group| {
            let levels = group.iter().map(|&place| self.level[place]);
            (low + levels.clone().min().unwrap_or(0), high + levels.max().unwrap_or(0))
        })
    }

    fn span(&self, groups: &Table<PlaceId>) -> usize {
        let (low, high) = self.extent(groups);
        high - low
    }
}

/// The best that FORCE (Aloul, Markov and Sakallah, 2003) makes of the net's own order and of traversals.
pub fn choose(net: &Incidence, limit: &Limit, rng: &mut Rng) -> Order {
    let touched = |t: usize| {
        let mut places: Vec<PlaceId> =
            net.pre[t].iter().chain(&net.effect[t]).map(|&(place, _)| place).collect();
        places.sort_unstable();
        places.dedup();
        places
    };
    let groups: Table<PlaceId> = (0..net.transitions()).map(touched).collect();
    let memberships =
        groups.iter().enumerate().flat_map(|(t, group)| group.iter().map(move |&place| (place, t)));
    let groups_of = Table::grouped(net.places(), memberships);

    let mut best = Order::new((0..net.places()).collect());
    let mut best_span = best.span(&groups);
    for start in 0..STARTS.min(net.places()) {
        let mut order = Order::new(if start == 0 {
            best.places.clone()
        } else {
            traverse(&groups, &groups_of, start % 2 == 0, rng)
        });
        for _ in (0..ROUNDS).take_while(|_| !limit.expired()) {
            let next = pull_together(&order, &groups, &groups_of);
            let (span, is_stable) = (order.span(&groups), next.places == order.places);
            if span < best_span {
                (best, best_span) = (order, span);
            }
            order = next;
            if is_stable {
                break;
            }
        }
    }
    // Saturation does best when transitions start low.
    let (low, high) = best.extent(&groups);
    if low + high > groups.len() * net.places() {
        best.places.reverse();
    }
    Order::new(best.places)
}

/// Moves each place to the mean centre of its groups. Small groups pull harder.
fn pull_together(order: &Order, groups: &Table<PlaceId>, groups_of: &Table<usize>) -> Order {
    let centre =
        |group: &[PlaceId]| group.iter().map(|&p| order.level[p] as f64).sum::<f64>() / group.len() as f64;
    let centres: Vec<f64> = groups.iter().map(centre).collect();
    let target = |place: PlaceId| {
        let pulls = groups_of[place].iter().map(|&group| (centres[group], 1.0 / groups[group].len() as f64));
        let (sum, weight) =
            pulls.fold((0.0, 1e-9), |(sum, all), (centre, weight)| (sum + centre * weight, all + weight));
        sum / weight
    };
    let targets: Vec<f64> = (0..order.places.len()).map(target).collect();
    let mut places = order.places.clone();
    places.sort_by(|&a, &b| targets[a].total_cmp(&targets[b]));
    Order::new(places)
}

/// The places in the order of a traversal from a random one.
fn traverse(
    groups: &Table<PlaceId>,
    groups_of: &Table<usize>,
    depth_first: bool,
    rng: &mut Rng,
) -> Vec<PlaceId> {
    let count = groups_of.len();
    let (mut seen, mut used) = (vec![false; count], vec![false; groups.len()]);
    let (mut places, mut pending) = (Vec::new(), std::collections::VecDeque::new());
    let first = rng.usize(..count);
    for root in (first..count).chain(0..first) {
        pending.push_back(root);
        while let Some(place) = if depth_first { pending.pop_back() } else { pending.pop_front() } {
            if !std::mem::replace(&mut seen[place], true) {
                places.push(place);
                let new =
                    groups_of[place].iter().filter(|&&group| !std::mem::replace(&mut used[group], true));
                pending.extend(new.flat_map(|&group| &groups[group]));
            }
        }
    }
    places
}
