//! The classes of nets that the literature defines by their arcs.

use super::siphon;
use super::studied::Studied;

/// The narrowest classes that `net` is in.
pub fn classes(net: &Studied) -> Vec<&'static str> {
    if net.transitions.iter().any(|it| it.pre.iter().chain(&it.post).any(|&(_, weight)| weight > 1)) {
        return vec!["weighted"];
    }
    let (arcs, mut producers) = (net.arcs(), vec![0_usize; net.places.len()]);
    net.transitions.iter().flat_map(|it| &it.post).for_each(|&(place, _)| producers[place] += 1);
    let consumers = || (0..net.places.len()).map(|place| &arcs.needed_by[place]);
    let is_state_machine = net.transitions.iter().all(|it| it.pre.len() == 1 && it.post.len() == 1);
    let is_marked_graph = consumers().zip(&producers).all(|(after, &before)| after.len() == 1 && before == 1);
    let shares_freely = |is_alike: &dyn Fn(usize, usize) -> bool| {
        consumers().all(|all| all.windows(2).all(|pair| is_alike(pair[0].0, pair[1].0)))
    };
    let choice = if shares_freely(&|t, u| arcs.pre[t].len() == 1 && arcs.pre[u].len() == 1) {
        "free choice"
    } else if shares_freely(&|t, u| arcs.pre[t] == arcs.pre[u]) {
        "extended free choice"
    } else if siphon::is_asymmetric_choice(arcs) {
        "asymmetric choice"
    } else {
        "ordinary"
    };
    let special = [is_state_machine.then_some("state machine"), is_marked_graph.then_some("marked graph")];
    special.into_iter().flatten().chain([choice]).collect()
}

#[cfg(test)]
mod tests {
    use petribench_net::testing::net;

    use super::*;

    #[test]
    fn each_class_is_told_from_the_next() {
        for (transitions, expected) in [
            (&["0 -> 1", "0 -> 2"][..], "state machine, free choice"),
            (&["0 -> 1 2", "1 2 -> 0"], "marked graph, free choice"),
            (&["0 1 -> 2", "0 1 ->"], "extended free choice"),
            (&["0 1 -> 2", "0 ->"], "asymmetric choice"),
            (&["0 1 -> 2", "0 ->", "1 ->"], "ordinary"),
            (&["0 -> 1*2"], "weighted"),
        ] {
            assert_eq!(classes(&Studied::new(net(&[1, 0, 0], transitions))).join(", "), expected);
        }
    }
}
