//! Simplifies temporal formulas by logic, and by what is known of their conditions.
//!
//! CTL comes out with `Not`, `And`, `EX` and the two untils only. Every rule holds of maximal paths, where `EX true`
//! says that the marking is not dead. In LTL only the leaves change, since its automaton has rules of its own.

use petribench_net::{Condition, Paths, Subformula};

const TRUE: Subformula = Subformula::Leaf(Condition::Constant(true));

/// Gives a condition that agrees with its argument on every reachable marking.
pub type Knowledge<'a> = &'a mut dyn FnMut(Condition) -> Condition;

pub fn constant(formula: &Subformula) -> Option<bool> {
    if let Subformula::Leaf(Condition::Constant(value)) = formula { Some(*value) } else { None }
}

pub fn not(formula: Subformula) -> Subformula {
    match formula {
        Subformula::Leaf(condition) => Subformula::Leaf(signed(condition, false)),
        Subformula::Not(inner) => *inner,
        other => Subformula::Not(Box::new(other)),
    }
}

/// The condition that `condition` has the value `wanted`.
pub fn signed(condition: Condition, wanted: bool) -> Condition {
    match condition {
        _ if wanted => condition,
        Condition::Constant(value) => Condition::Constant(!value),
        Condition::Not(inner) => *inner,
        other => Condition::Not(Box::new(other)),
    }
}

/// The conjunction of `parts` if `all`, else their disjunction, without constants and repeats.
pub fn junction(all: bool, parts: impl IntoIterator<Item = Condition>) -> Condition {
    let mut kept = Vec::new();
    for part in parts {
        match part {
            Condition::Constant(value) if value == all => {}
            Condition::Constant(_) => return part,
            _ if kept.contains(&part) => {}
            _ => kept.push(part),
        }
    }
    match kept.len() {
        0 => Condition::Constant(all),
        1 => kept.remove(0),
        _ if all => Condition::And(kept),
        _ => Condition::Or(kept),
    }
}

/// A formula that agrees with `formula` at every reachable marking.
pub fn simplify(formula: &Subformula, known: Knowledge) -> Subformula {
    match formula {
        Subformula::Leaf(condition) => Subformula::Leaf(known(condition.clone())),
        Subformula::Not(inner) => not(simplify(inner, known)),
        Subformula::And(parts) => and(parts.iter().map(|part| simplify(part, known)).collect(), known),
        Subformula::Or(parts) => or(parts.iter().map(|part| simplify(part, known)).collect(), known),
        Subformula::Next(Paths::Current, _)
        | Subformula::Finally(Paths::Current, _)
        | Subformula::Globally(Paths::Current, _)
        | Subformula::Until(Paths::Current, ..) => formula
            .map_operands(&mut |operand| Some(simplify(operand, known)))
            .expect("each has a replacement"),
        Subformula::Next(Paths::Exists, inner) => exists_next(simplify(inner, known), known),
        Subformula::Next(Paths::All, inner) => not(exists_next(not(simplify(inner, known)), known)),
        Subformula::Finally(paths, inner) => until(*paths, TRUE, simplify(inner, known), known),
        Subformula::Globally(paths, inner) => {
            let dual = if *paths == Paths::All { Paths::Exists } else { Paths::All };
            not(until(dual, TRUE, not(simplify(inner, known)), known))
        }
        Subformula::Until(paths, before, reach) => {
            until(*paths, simplify(before, known), simplify(reach, known), known)
        }
    }
}

/// Its leaves are joined into one, which comes first.
fn and(parts: Vec<Subformula>, known: Knowledge) -> Subformula {
    let (mut conditions, mut others) = (Vec::new(), Vec::new());
    for part in parts.iter().flat_map(conjuncts) {
        match part {
            Subformula::Leaf(condition) => conditions.push(condition.clone()),
            _ if others.contains(part) => {}
            _ if others.contains(&not(part.clone())) => return not(TRUE),
            _ => others.push(part.clone()),
        }
    }
    let leaf = Subformula::Leaf(known(junction(true, conditions)));
    match constant(&leaf) {
        Some(false) => return leaf,
        Some(true) if !others.is_empty() => {}
        _ => others.insert(0, leaf),
    }
    if others.len() == 1 {
        return others.remove(0);
    }
    let all = Subformula::And(others);
    if known(necessary(&all, true)) == Condition::Constant(false) { not(TRUE) } else { all }
}

fn or(parts: Vec<Subformula>, known: Knowledge) -> Subformula {
    not(and(parts.into_iter().map(not).collect(), known))
}

fn conjuncts(formula: &Subformula) -> &[Subformula] {
    if let Subformula::And(parts) = formula { parts } else { std::slice::from_ref(formula) }
}

fn disjuncts(formula: Subformula) -> Vec<Subformula> {
    conjuncts(&not(formula)).iter().cloned().map(not).collect()
}

fn exists_next(inner: Subformula, known: Knowledge) -> Subformula {
    match constant(&inner) {
        Some(false) => inner,
        Some(true) => not(Subformula::Leaf(known(Condition::Deadlock))),
        None => Subformula::Next(Paths::Exists, Box::new(inner)),
    }
}

fn until(paths: Paths, before: Subformula, reach: Subformula, known: Knowledge) -> Subformula {
    if constant(&reach).is_some() || constant(&before) == Some(false) || before == reach {
        return reach;
    }
    let is_finally = before == TRUE || before == not(reach.clone());
    let before = if is_finally { TRUE } else { before };
    // A disjunct that is false now and so for ever is no use waiting for. And `EF` goes into any disjunction.
    let is_apart = |part: &Subformula| persists(part, false) || (is_finally && paths == Paths::Exists);
    let parts = disjuncts(reach);
    if parts.len() > 1 && parts.iter().any(is_apart) {
        let (apart, rest): (Vec<_>, Vec<_>) = parts.into_iter().partition(is_apart);
        let rest = or(rest, known);
        let each = apart.into_iter().chain([rest]).map(|part| until(paths, before.clone(), part, known));
        return or(each.collect(), known);
    }
    match or(parts, known) {
        reach if persists(&reach, false) => reach,
        // Whoever can get to `f U g` can get to `g`, and whoever must get to `A (f U g)` must.
        Subformula::Until(inner, _, reach)
            if is_finally && (paths == Paths::Exists || inner == Paths::All) =>
        {
            until(paths, TRUE, *reach, known)
        }
        // What holds now and so for ever need not be watched on the way.
        reach @ Subformula::Leaf(_) if !is_finally && persists(&before, true) => {
            let later = and(vec![before, until(paths, TRUE, reach.clone(), known)], known);
            or(vec![reach, later], known)
        }
        reach => Subformula::Until(paths, Box::new(before), Box::new(reach)),
    }
}

/// A sufficient test that once the simplified CTL `formula` has `value`, it has that at all later markings.
fn persists(formula: &Subformula, value: bool) -> bool {
    match formula {
        Subformula::Leaf(condition) => matches!(condition, Condition::Constant(_)),
        Subformula::Not(inner) => persists(inner, !value),
        Subformula::And(parts) => parts.iter().all(|part| persists(part, value)),
        Subformula::Until(Paths::Exists, before, _) => !value && **before == TRUE,
        _ => false,
    }
}

/// A condition that every marking meets at which the simplified `formula` has `value`, in LTL on some run.
pub fn necessary(formula: &Subformula, value: bool) -> Condition {
    match formula {
        Subformula::Leaf(condition) => signed(condition.clone(), value),
        Subformula::Not(inner) => necessary(inner, !value),
        Subformula::And(parts) => junction(value, parts.iter().map(|part| necessary(part, value))),
        Subformula::Until(_, before, reach) if value => {
            junction(false, [necessary(before, true), necessary(reach, true)])
        }
        Subformula::Until(_, _, inner) | Subformula::Finally(_, inner) if !value => necessary(inner, false),
        Subformula::Globally(_, inner) if value => necessary(inner, true),
        _ => Condition::Constant(true),
    }
}

/// `condition` for markings that are dead.
pub fn if_dead(condition: &Condition) -> Condition {
    match condition {
        Condition::Constant(_) | Condition::Compare(_) => condition.clone(),
        Condition::Fireable(_) => Condition::Constant(false),
        Condition::Deadlock => Condition::Constant(true),
        Condition::Not(inner) => signed(if_dead(inner), false),
        Condition::And(parts) => junction(true, parts.iter().map(if_dead)),
        Condition::Or(parts) => junction(false, parts.iter().map(if_dead)),
    }
}

/// The condition that the simplified `formula` comes down to at a dead marking.
fn at_deadlock(formula: &Subformula) -> Condition {
    match formula {
        Subformula::Leaf(condition) => if_dead(condition),
        Subformula::Not(inner) => signed(at_deadlock(inner), false),
        Subformula::And(parts) => junction(true, parts.iter().map(at_deadlock)),
        Subformula::Or(parts) => junction(false, parts.iter().map(at_deadlock)),
        Subformula::Next(paths, _) if *paths != Paths::Current => Condition::Constant(*paths == Paths::All),
        Subformula::Next(_, last)
        | Subformula::Finally(_, last)
        | Subformula::Globally(_, last)
        | Subformula::Until(_, _, last) => at_deadlock(last),
    }
}

/// For a net in which every run comes to a deadlock. What holds at all deadlocks then holds sooner or later, and
/// what holds at none cannot hold for ever. `formula` is simplified, and the result needs that again.
pub fn where_all_runs_end(formula: &Subformula, known: Knowledge) -> Subformula {
    let sought = match formula {
        Subformula::Until(_, before, reach) if **before == TRUE => Some((reach, true)),
        Subformula::Finally(_, inner) => Some((inner, true)),
        Subformula::Globally(_, inner) => Some((inner, false)),
        _ => None,
    };
    if let Some((inner, value)) = sought
        && known(junction(true, [signed(at_deadlock(inner), !value), Condition::Deadlock]))
            == Condition::Constant(false)
    {
        return Subformula::Leaf(Condition::Constant(value));
    }
    formula
        .map_operands(&mut |operand| Some(where_all_runs_end(operand, known)))
        .expect("each has a replacement")
}

/// The operands of the simplified `formula` that no temporal operator encloses, leaves among them.
pub fn outermost(formula: &Subformula) -> Vec<&Subformula> {
    match formula {
        Subformula::Not(_) | Subformula::And(_) => {
            formula.operands().into_iter().flat_map(outermost).collect()
        }
        _ => vec![formula],
    }
}

/// Replaces those of the [`outermost`] operands for which `replace` has something.
pub fn replace_outermost(
    formula: &Subformula,
    replace: &mut dyn FnMut(&Subformula) -> Option<Subformula>,
) -> Subformula {
    match formula {
        Subformula::Not(inner) => not(replace_outermost(inner, replace)),
        Subformula::And(parts) => {
            and(parts.iter().map(|part| replace_outermost(part, replace)).collect(), &mut |same| same)
        }
        _ => replace(formula).unwrap_or_else(|| formula.clone()),
    }
}
