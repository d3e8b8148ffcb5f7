//! The run behind a value of CTL that one path shows, for a user who asks why.

use petribench_net::colour::{Excerpt, Skeleton, Steps};
use petribench_net::{Condition, Lasso, Logic, Names, Net, Paths, Subformula, Temporal, replay};
use petribench_verifier::Model;
use petribench_verifier::temporal::Premises;

use super::forms::{in_basic_operators, simplified};
use crate::analysis::temporal::recorded::Recorded;
use crate::analysis::temporal::space::{ColouredGame, PlainGame, Space, sides};
use crate::analysis::temporal::{Leaves, Style, ctl};
use crate::runtime::limit::Limit;
use crate::schedule::task::Task;

/// It has been replayed on the user's net.
pub struct Run {
    pub lasso: Lasso,
    /// On a coloured net, the names of the steps that its traces number.
    pub steps: Option<Vec<String>>,
    pub reason: String,
}

/// `None` if no single path shows that `formula` has `value`, or the time runs out. No reachable marking satisfies a
/// condition of `never`.
pub fn showing_run(
    task: &Task,
    formula: &Temporal,
    value: bool,
    never: &[Condition],
    limit: &Limit,
) -> Option<Run> {
    let (mut top, mut value) = (&formula.root, value);
    while let Subformula::Not(inner) = top {
        (top, value) = (inner, !value);
    }
    let paths = if value { Paths::Exists } else { Paths::All };
    let reason = reason(top, paths).filter(|_| formula.logic == Logic::Ctl)?;
    // The outermost operator stays, so that the run is about what the user has written.
    let mut premises = Premises::new(&Model::new(&task.net, task.colours.as_ref(), &|| false), never).ok()?;
    let root =
        in_basic_operators(top, top.operands().into_iter().map(|it| simplified(it, &mut premises)).collect());
    let leaves = Leaves::of(&root);
    let Some(colours) = &task.colours else {
        let predicates = Vec::from_iter(leaves.0.iter().map(|leaf| sides(leaf.predicate(&task.net))));
        let (lasso, _) =
            search(&root, &leaves, || PlainGame::space(task.net.arcs(), &predicates), value, limit)?;
        return fires(&task.net, &lasso).then_some(Run { lasso, steps: None, reason });
    };
    let skeleton = Skeleton::new(colours);
    let space = || ColouredGame::space(colours.clone(), &skeleton, &leaves.0);
    let ((Lasso { stem, cycle }, space), mut own) =
        (search(&root, &leaves, space, value, limit)?, Steps::default());
    let [stem, cycle] = [stem, cycle].map(|trace| own.adopt(&space.game.steps, trace.runs()));
    let (lasso, names) = (Lasso { stem, cycle }, Names::new(&task.net));
    let steps = own.list().iter().map(|step| colours.step_name(names.transition(step.transition), step));
    fires(&Excerpt::new(colours, own.list()).ok()?.net, &lasso).then(|| Run {
        lasso,
        steps: Some(steps.collect()),
        reason,
    })
}

/// What a run says of `formula`, if its outermost operator is about these `paths`.
fn reason(formula: &Subformula, paths: Paths) -> Option<String> {
    let (quantifier, truth) = if paths == Paths::Exists { ('E', "true") } else { ('A', "false") };
    let under = |operator| format!("the formula under {quantifier}{operator} is {truth}");
    let somewhere = |operator| format!("a run reaches a marking where {}", under(operator));
    let throughout =
        |operator| format!("{} all along a run that loops for ever or ends in a deadlock", under(operator));
    let (own, reason) = match *formula {
        Subformula::Next(own, _) => (own, format!("after the first firing of a run, {}", under('X'))),
        Subformula::Finally(own @ Paths::Exists, _) => (own, somewhere('F')),
        Subformula::Finally(own, _) => (own, throughout('F')),
        Subformula::Globally(own @ Paths::All, _) => (own, somewhere('G')),
        Subformula::Globally(own, _) => (own, throughout('G')),
        Subformula::Until(own @ Paths::Exists, ..) => {
            (own, "on a run, the left side of U holds until the right side does".into())
        }
        Subformula::Until(own, ..) => {
            (own, "on a run, the right side of U never holds, or the left side fails first".into())
        }
        _ => return None,
    };
    (own == paths).then_some(reason)
}

fn search<S: Space>(
    root: &Subformula,
    leaves: &Leaves,
    space: impl Fn() -> S,
    value: bool,
    limit: &Limit,
) -> Option<(Lasso, S)> {
    [Style::Sampling, Style::Exhaustive].into_iter().find_map(|style| {
        let mut search = ctl::Search::new(ctl::Formula::new(root, leaves), Recorded::new(space()), 0);
        assert_eq!(search.decide(style, &limit.share(2)).ok()?, value, "the search agrees with the verdict");
        Some((search.showing_path(value, limit).ok()?, search.space.inner))
    })
}

/// Whether `lasso` can fire, and its cycle comes back to where it began.
fn fires(net: &Net, Lasso { stem, cycle }: &Lasso) -> bool {
    let whole = stem.runs().iter().chain(cycle.runs()).copied().collect();
    replay::end_of(net, &whole).is_ok_and(|end| replay::end_of(net, stem) == Ok(end))
}
