//! Writes formulas as people type them, so that the reader of typed formulas takes them back.

use super::TinaName;
use crate::formula::{Condition, Quantifier};
use crate::names::{Names, Spelling};
use crate::net::{Net, PlaceId, Tokens, TransitionId};
use crate::predicate::Atom;
use crate::query::Query;
use crate::read::is_plain_name;
use crate::temporal::{Paths, Subformula};

pub struct Typist<'a> {
    net: &'a Net,
    names: Names<'a>,
}

impl<'a> Typist<'a> {
    pub fn new(net: &'a Net) -> Self {
        Self { net, names: Names::new(net) }
    }

    pub fn query(&self, query: &Query) -> String {
        match query {
            Query::Reachability(formula) => {
                let operator = if formula.quantifier == Quantifier::Possibly { "EF" } else { "AG" };
                format!("{operator} ({})", self.condition(&formula.condition))
            }
            Query::Bound(bound) => format!("bound({})", self.side(&bound.places, 1)),
            Query::Temporal(formula) => self.subformula(&formula.root),
        }
    }

    fn subformula(&self, formula: &Subformula) -> String {
        let inner = |operand| format!("({})", self.subformula(operand));
        let quantifier = |paths: &Paths| match paths {
            Paths::Exists => "E",
            Paths::All => "A",
            Paths::Current => "",
        };
        match formula {
            Subformula::Leaf(condition) => self.condition(condition),
            Subformula::Not(operand) => format!("not {}", inner(operand)),
            Subformula::And(parts) => joined(parts.iter().map(inner), " and ", "true"),
            Subformula::Or(parts) => joined(parts.iter().map(inner), " or ", "false"),
            Subformula::Next(paths, operand) => format!("{}X {}", quantifier(paths), inner(operand)),
            Subformula::Finally(paths, operand) => format!("{}F {}", quantifier(paths), inner(operand)),
            Subformula::Globally(paths, operand) => format!("{}G {}", quantifier(paths), inner(operand)),
            Subformula::Until(paths, before, reach) => {
                format!("{}({} U {})", quantifier(paths), inner(before), inner(reach))
            }
        }
    }

    pub fn condition(&self, condition: &Condition) -> String {
        let inner = |part: &Condition| match part {
            Condition::And(_) | Condition::Or(_) if equation(part).is_none() => {
                format!("({})", self.condition(part))
            }
            _ => self.condition(part),
        };
        if let Some(atom) = equation(condition) {
            return self.equation(atom);
        }
        match condition {
            Condition::Constant(value) => value.to_string(),
            Condition::Compare(atom) => self.comparison(atom, [">=", "<="]),
            Condition::Fireable(any) if any.is_empty() => "false".into(),
            Condition::Fireable(any) => {
                format!("fireable({})", joined(any.iter().map(|&t| self.transition(t)), ", ", ""))
            }
            Condition::Deadlock => "deadlock".into(),
            Condition::Not(operand) => format!("not ({})", self.condition(operand)),
            Condition::And(parts) => joined(with_equations(parts).iter().map(inner), " and ", "true"),
            Condition::Or(parts) => joined(parts.iter().map(inner), " or ", "false"),
        }
    }

    /// The parts of `condition` that are written without `and`, `or` and `not`.
    pub fn atoms(condition: &Condition) -> Vec<Condition> {
        match condition {
            Condition::Constant(_) => Vec::new(),
            Condition::Not(operand) => Self::atoms(operand),
            Condition::And(parts) if equation(condition).is_none() => {
                with_equations(parts).iter().flat_map(Self::atoms).collect()
            }
            Condition::Or(parts) => parts.iter().flat_map(Self::atoms).collect(),
            _ => vec![condition.clone()],
        }
    }

    /// `atom`, with its two sides equal.
    pub fn equation(&self, atom: &Atom) -> String {
        self.comparison(atom, ["=", "="])
    }

    /// Each place stands on the side where it is positive. The second sign is for an atom that is turned round.
    fn comparison(&self, atom: &Atom, [sign, turned]: [&str; 2]) -> String {
        let (left, right, bound) = (self.side(&atom.terms, 1), self.side(&atom.terms, -1), atom.bound);
        match (&*left, &*right) {
            ("", "") => format!("0 {sign} {bound}"),
            (_, "") => format!("{left} {sign} {bound}"),
            ("", _) => format!("{right} {turned} {}", bound.saturating_neg()),
            _ if bound == 0 => format!("{left} {sign} {right}"),
            _ => format!(
                "{left} {sign} {right} {} {}",
                if bound > 0 { '+' } else { '-' },
                bound.unsigned_abs()
            ),
        }
    }

    fn side(&self, terms: &[(PlaceId, Tokens)], sign: Tokens) -> String {
        let term = |&(place, k): &(PlaceId, Tokens)| match k.unsigned_abs() {
            1 => self.place(place),
            k => format!("{k}*{}", self.place(place)),
        };
        joined(terms.iter().filter(|term| term.1.signum() == sign).map(term), " + ", "")
    }

    fn quoted(&self, name: &str) -> String {
        let is_colour = |colour: &str| {
            colour.chars().all(|c| c.is_alphanumeric() || "_=,".contains(c)) && !self.names.contains(colour)
        };
        match name.strip_suffix(')').and_then(|it| it.split_once('(')) {
            Some((node, colour)) if is_plain_name(node) && is_colour(colour) => name.into(),
            _ if is_plain_name(name) => name.into(),
            _ if name.contains('"') => TinaName(name).to_string(),
            _ => format!("\"{name}\""),
        }
    }

    fn place(&self, place: PlaceId) -> String {
        let word = self.names.place(place);
        let is_clear = self.names.find_spelt_place(word, Spelling::Either) == Ok(place);
        if is_clear {
            self.quoted(word)
        } else {
            format!("id({})", self.quoted(&self.net.places[place].name))
        }
    }

    pub fn transition(&self, transition: TransitionId) -> String {
        let word = self.names.transition(transition);
        let is_clear = self.names.find_parts(word, Spelling::Either).is_ok_and(|it| it == [transition]);
        if is_clear {
            self.quoted(word)
        } else {
            format!("id({})", self.quoted(&self.net.transitions[transition].name))
        }
    }
}

/// The first of two atoms that together say `=`.
fn equation(condition: &Condition) -> Option<&Atom> {
    let Condition::And(parts) = condition else { return None };
    let [Condition::Compare(least), Condition::Compare(most)] = &parts[..] else { return None };
    let above = most.negated();
    (above.terms == least.terms && least.bound.checked_add(1) == Some(above.bound)).then_some(least)
}

/// The parts of a conjunction, with the two halves of each equation as one.
fn with_equations(mut parts: &[Condition]) -> Vec<Condition> {
    let mut grouped = Vec::new();
    while let [first, rest @ ..] = parts {
        let pair = parts.get(..2).map(|pair| Condition::And(pair.into())).filter(|it| equation(it).is_some());
        parts = if pair.is_some() { &rest[1..] } else { rest };
        grouped.push(pair.unwrap_or_else(|| first.clone()));
    }
    grouped
}

fn joined(parts: impl Iterator<Item = String>, separator: &str, if_none: &str) -> String {
    let parts = Vec::from_iter(parts);
    if parts.is_empty() { if_none.into() } else { parts.join(separator) }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::read;
    use crate::testing::{Graph, random_ctl, random_ltl, random_net};

    #[test]
    fn equations_stay_whole_in_a_conjunction() {
        let (net, text) =
            (read::tina("tr t a -> b", "net".as_ref()).unwrap(), "EF (a = 0 and a <= 1 and b = 1)");
        assert_eq!(Typist::new(&net).query(&read::query(text, &net).unwrap()), text);
    }

    #[test]
    fn a_written_formula_is_read_back_with_its_value() {
        let mut compared = 0;
        for seed in 0..600 {
            let rng = &mut Rng::with_seed(seed);
            let mut net = random_net(rng);
            let names = ["F", "not", "a+b", "7", "say \"x\"", "U", "G(x)", "X(F)", "a"];
            for (place, &name) in
                net.places.iter_mut().zip(names.iter().cycle().skip(seed as usize).take(names.len()))
            {
                place.name = name.into();
            }
            let Some(graph) = Graph::new(&net, 20) else { continue };
            let formula =
                if seed % 2 == 0 { random_ctl(rng, &net, true) } else { random_ltl(rng, &net, true) };
            let text = Typist::new(&net).query(&Query::Temporal(formula.clone()));
            match read::query(&text, &net) {
                Ok(Query::Temporal(back)) => {
                    assert_eq!(graph.value(&back), graph.value(&formula), "{text}");
                    compared += 1;
                }
                Ok(_) => {}
                Err(error) => assert!(error.to_string().contains("a formula starts with"), "{text}: {error}"),
            }
        }
        assert!(compared > 100, "{compared}");
    }
}
