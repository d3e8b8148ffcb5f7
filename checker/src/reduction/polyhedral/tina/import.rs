//! Reads a reduction that another program made, and brings its equations into our three shapes.

use std::borrow::Cow;
use std::path::Path;

use petribench_net::{Error, Net, Result, Tokens, read, sum};
use rustc_hash::FxHashMap;

use super::aliases::Aliases;
use super::syntax::{self, Line, TOO_LARGE};
use super::{TITLE, validate};
use crate::reduction::polyhedral::Reduction;
use crate::reduction::polyhedral::equation::{
    Constraint, Definition, Equation, Names, Relation, Sum, Variable,
};

type Checked<T> = std::result::Result<T, String>;

/// Reads the reduction of `original` in the file at `path`.
pub fn import(path: &Path, original: &Net) -> Result<Reduction> {
    from_text(&read::text(path)?, path, original)
}

pub fn from_text(text: &str, path: &Path, original: &Net) -> Result<Reduction> {
    let in_file = |cause| Error::Input { location: path.display().to_string(), cause };
    let on_line = |line, cause| Error::Input { location: format!("{}:{line}", path.display()), cause };
    let mut net = read::tina(text, path)?;
    let mut lines = Vec::new();
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    for (text, number) in text.split(line_end).zip(1_usize..).skip_while(|(text, _)| text.trim() != TITLE) {
        let line = syntax::parse(text).transpose().map_err(|cause| on_line(number, cause))?;
        lines.extend(line.map(|line| (number, line)));
    }
    if lines.is_empty() && net.places.len() != original.places.len() {
        return Err(in_file(format!("expected equations below a line `{TITLE}`")));
    }
    respell(original, &mut net, &mut lines);
    let mut importer = Importer::new(original);
    let names = lines.iter().flat_map(|(_, line)| &line.terms).map(|(name, _)| name.as_ref());
    names.chain(net.places.iter().map(|place| place.name.as_str())).for_each(|name| importer.announce(name));
    for (number, line) in &lines {
        importer.add(line).map_err(|cause| on_line(*number, cause))?;
    }
    let variables = importer.kept(&net, original).map_err(in_file)?;
    let (variable_count, has_counts) = (importer.states.len(), importer.has_counts);
    let equations = importer.into_equations();
    let names = Names::new(original);
    for (place, &variable) in net.places.iter_mut().zip(&variables) {
        place.name = names.of(variable).into();
    }
    let reduction =
        Reduction { net, variable_count, variables, equations, recipe: None, firings: Vec::new() };
    validate::transitions(original, &reduction).map_err(in_file)?;
    if !has_counts {
        validate::invariants(original, &reduction).map_err(in_file)?;
    }
    Ok(reduction)
}

fn respell<'a>(original: &'a Net, reduced: &mut Net, lines: &mut [(usize, Line<'a>)]) {
    let transitions = Aliases::new(original.transitions.iter().map(|transition| transition.name.as_str()));
    reduced.transitions.iter_mut().for_each(|transition| transitions.respell(&mut transition.name));
    let places = Aliases::new(original.places.iter().map(|place| place.name.as_str()));
    reduced.places.iter_mut().for_each(|place| places.respell(&mut place.name));
    for (name, _) in lines.iter_mut().flat_map(|(_, line)| &mut line.terms) {
        if let Some(id) = places.id(name) {
            *name = id.into();
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Present,
    Removed,
    /// In the closed system with this index.
    Closed(usize),
}

struct Importer<'a> {
    variables: FxHashMap<&'a str, Variable>,
    /// How often each name is still to come, in equations or as a reduced place.
    mentions: FxHashMap<&'a str, usize>,
    states: Vec<State>,
    /// The solution that the initial marking gives.
    values: Vec<Tokens>,
    equations: Vec<Equation>,
    /// The variables and constraints of each closed system.
    systems: Vec<(Vec<Variable>, Vec<Constraint>)>,
    /// Whether some fresh variable is no sum of places, but counts firings.
    has_counts: bool,
}

impl<'a> Importer<'a> {
    fn new(original: &'a Net) -> Self {
        Self {
            variables: original.places.iter().map(|place| place.name.as_str()).zip(0..).collect(),
            mentions: FxHashMap::default(),
            states: vec![State::Present; original.places.len()],
            values: original.initial_marking(),
            equations: Vec::new(),
            systems: Vec::new(),
            has_counts: false,
        }
    }

    fn announce(&mut self, name: &'a str) {
        *self.mentions.entry(name).or_default() += 1;
    }

    fn add(&mut self, line: &'a Line) -> Checked<()> {
        for (name, _) in &line.terms {
            self.mentions.entry(name).and_modify(|count| *count -= 1);
        }
        let mut names: Vec<_> = line.terms.iter().map(|(name, _)| name).collect();
        names.sort_unstable();
        if let Some(pair) = names.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(format!("`{}` stands twice in one equation", pair[0]));
        }
        if line.is_agglomeration { self.add_sum(line) } else { self.add_constraint(line) }
    }

    fn fresh(&mut self, value: Tokens) -> Variable {
        self.states.push(State::Present);
        self.values.push(value);
        self.values.len() - 1
    }

    /// An unknown name counts firings, from zero.
    fn variable(&mut self, name: &'a str) -> Variable {
        if !self.variables.contains_key(name) {
            let count = self.fresh(0);
            self.variables.insert(name, count);
            self.has_counts = true;
        }
        self.variables[name]
    }

    fn remove(&mut self, name: &'a str) -> Checked<Variable> {
        let variable = self.variable(name);
        let was_present = std::mem::replace(&mut self.states[variable], State::Removed) == State::Present;
        if was_present { Ok(variable) } else { Err(already_removed(name)) }
    }

    #[expect(clippy::arithmetic_side_effects, reason = "the parser gives no `i64::MIN`")]
    fn add_sum(&mut self, line: &'a Line) -> Checked<()> {
        const SHAPE: &str = "expected an agglomeration such as `a1 = p + 2.q`, with a new name on the left";
        let [(name, 1), parts @ ..] = &line.terms[..] else { return Err(SHAPE.into()) };
        let first = parts.iter().position(|&(_, k)| k == -1).ok_or(SHAPE)?;
        let is_sum = line.relation == Relation::Equal && line.constant == 0 && parts.len() > 1;
        if !is_sum || self.variables.contains_key(name.as_ref()) {
            return Err(SHAPE.into());
        }
        if !self.variables.contains_key(parts[first].0.as_ref()) {
            return Err(format!("the model has no place `{}`", parts[first].0));
        }
        let mut total = self.remove(&parts[first].0)?;
        for (shared, k) in parts[..first].iter().chain(&parts[first + 1..]) {
            total = self.add_binary_sum(total, shared, -k)?;
        }
        self.states[total] = State::Present;

        self.variables.insert(name, total);
        Ok(())
    }

    /// Sums on lines that follow each other may share a variable.
    fn add_binary_sum(&mut self, part: Variable, name: &'a str, weight: Tokens) -> Checked<Variable> {
        let shared = self.variable(name);
        let value =
            self.values[shared].checked_mul(weight).and_then(|more| more.checked_add(self.values[part]));
        let total = self.fresh(value.ok_or(TOO_LARGE)?);
        self.states[total] = State::Removed;
        match self.equations.last_mut() {
            Some(Equation::Agglomeration { shared: last, sums })
                if *last == shared && sums.iter().all(|sum| sum.total != part) =>
            {
                sums.push(Sum { total, part, weight })
            }
            _ => {
                self.remove(name)?;
                self.equations
                    .push(Equation::Agglomeration { shared, sums: [Sum { total, part, weight }].into() });
            }
        }
        Ok(total)
    }

    #[expect(clippy::arithmetic_side_effects, reason = "the parser gives no `i64::MIN`")]
    fn add_constraint(&mut self, line: &'a Line) -> Checked<()> {
        let is_present = |(name, _): &(Cow<str>, _)| {
            self.variables.get(name.as_ref()).is_some_and(|&variable| self.states[variable] == State::Present)
        };
        let is_redundancy = line.relation == Relation::Equal
            && line.constant >= 0
            && line.terms.iter().all(is_present)
            && line.terms.first().is_some_and(|(name, k)| *k > 0 && self.mentions[name.as_ref()] == 0)
            && line.terms[1..].iter().all(|&(_, k)| k < 0);
        let terms: Vec<_> = line.terms.iter().map(|(name, k)| (self.variable(name), *k)).collect();
        if let Some(at) = terms.iter().position(|&(variable, _)| self.states[variable] == State::Removed) {
            return Err(already_removed(&line.terms[at].0));
        }
        let sorted = sum(terms.iter().copied()).ok_or(TOO_LARGE)?;
        let constraint = Constraint { terms: sorted, relation: line.relation, constant: line.constant };
        if !constraint.holds(&self.values) {
            return Err("the equation does not hold at the model's initial marking".into());
        }
        if is_redundancy {
            let (variable, scale) = terms[0];
            let terms = sum(terms[1..].iter().map(|&(other, k)| (other, -k))).ok_or(TOO_LARGE)?;
            self.equations.push(Equation::Redundancy(Definition {
                variable,
                scale,
                terms,
                constant: line.constant,
            }));
            self.states[variable] = State::Removed;
        } else {
            self.close(constraint);
        }
        Ok(())
    }

    /// Puts the constraint in one closed system with all that share a variable with it.
    fn close(&mut self, constraint: Constraint) {
        let system_of = |state| if let State::Closed(system) = state { Some(system) } else { None };
        let known = constraint.terms.iter().filter_map(|&(variable, _)| system_of(self.states[variable]));
        let home = known.max_by_key(|&system| self.systems[system].0.len()).unwrap_or_else(|| {
            self.systems.push(Default::default());
            self.systems.len() - 1
        });
        for &(variable, _) in &constraint.terms {
            let (variables, constraints) = match system_of(self.states[variable]) {
                Some(system) if system == home => continue,
                Some(system) => std::mem::take(&mut self.systems[system]),
                None => (vec![variable], Vec::new()),
            };
            variables.iter().for_each(|&moved| self.states[moved] = State::Closed(home));
            self.systems[home].0.extend(variables);
            self.systems[home].1.extend(constraints);
        }
        self.systems[home].1.push(constraint);
    }

    /// The variable of each reduced place. They must be exactly those that no equation removes.
    fn kept(&mut self, reduced: &Net, original: &Net) -> Checked<Vec<Variable>> {
        let mut kept = Vec::new();
        for place in &reduced.places {
            let name = place.name.as_str();
            let &variable =
                self.variables.get(name).ok_or_else(|| format!("the model has no place `{name}`"))?;
            if std::mem::replace(&mut self.states[variable], State::Removed) != State::Present {
                return Err(format!("the reduced net has the place `{name}`, which an equation removes"));
            }
            if place.initial != self.values[variable] {
                let (found, expected) = (place.initial, self.values[variable]);
                return Err(format!(
                    "`{name}` starts with {found} tokens, but the model gives it {expected}"
                ));
            }
            kept.push(variable);
        }
        let lost = self.variables.iter().filter(|&(_, &variable)| self.states[variable] == State::Present);
        match lost.min_by_key(|&(_, variable)| variable) {
            Some((name, _)) => Err(format!(
                "`{name}` is neither in the reduced net nor removed by an equation; is this a reduction of `{}`?",
                original.name
            )),
            None => Ok(kept),
        }
    }

    fn into_equations(mut self) -> Vec<Equation> {
        for (mut variables, constraints) in self.systems.into_iter().filter(|system| !system.0.is_empty()) {
            variables.sort_unstable();
            let variables = variables.into_iter().map(|variable| (variable, self.values[variable])).collect();
            self.equations.push(Equation::Closed { variables, constraints });
        }
        self.equations
    }
}

fn already_removed(name: &str) -> String {
    format!("an earlier equation has already removed `{name}`")
}
