//! A reduction, or one rule's turn in it, as the verifier wants to see it.

use std::collections::BTreeMap;

use petribench_net::{Net, Result, Sparse, Tokens, TransitionId, sum};
use petribench_verifier::reduction::{Claim, Constraint, Meaning};
use rustc_hash::FxHashMap;

use super::equation::{Equation, Names, Relation, Variable};
use super::graph::Graph;
use super::{Listed, Reduction, schedule};

/// The way from one net to a smaller one. Its variables are the places of `before`, and then fresh ones.
pub struct Derivation {
    pub before: Net,
    pub after: Net,
    pub claim: Claim,
    pub meanings: Vec<Meaning>,
    pub names: Vec<String>,
    pub has_counters: bool,
    /// A variable that it takes for fresh, although an earlier derivation had it.
    pub reused: Option<usize>,
}

/// Reduces `net`, and shows each turn in which a rule changed it to `watch`, until that returns false.
pub fn reduce_with_derivations(
    net: &Net,
    rules: &Listed,
    watch: &mut dyn FnMut(&'static str, Derivation) -> bool,
) -> Result<()> {
    let (mut graph, names, is_over) = (Graph::new(net, &[]), Names::new(net), std::cell::Cell::new(false));
    let (mut before, mut variables, mut done) = (net.clone(), Vec::from_iter(0..net.places.len()), 0);
    let mut used = net.places.len();
    let mut after_turn = |rule, graph: &mut Graph| {
        let (after, kept, _) = graph.named_view(net);
        let equations = &graph.log.equations[std::mem::replace(&mut done, graph.log.equations.len())..];
        let (before, variables) =
            (std::mem::replace(&mut before, after.clone()), std::mem::replace(&mut variables, kept.clone()));
        let derivation = Derivation::new((before, &variables), equations, (after, &kept), &names, used);
        used = graph.log.variable_count;
        is_over.set(!watch(rule, derivation));
    };
    schedule::run(&mut graph, rules, &|| is_over.get(), Some(&mut after_turn)).map(drop)
}

impl Reduction {
    pub fn derivation(&self, original: &Net) -> Derivation {
        let (places, names) = (Vec::from_iter(0..original.places.len()), Names::new(original));
        Derivation::new(
            (original.clone(), &places),
            &self.equations,
            (self.net.clone(), &self.variables),
            &names,
            places.len(),
        )
    }

    /// Each place of the reduced net as a sum of original ones. The rules must not have counted firings.
    /// `None` on overflow.
    pub fn sums(&self) -> Option<Vec<Sparse>> {
        let parts =
            |(sum, shared): (super::equation::Sum, _)| (sum.total, [(sum.part, 1), (shared, sum.weight)]);
        let parts: FxHashMap<_, _> = self.equations.iter().flat_map(Equation::sums).map(parts).collect();
        let expand = |&variable: &Variable| {
            // A total is younger than its parts, so its coefficient is complete when its turn comes.
            let (mut pending, mut places) = (BTreeMap::from([(variable, 1 as Tokens)]), Vec::new());
            while let Some((variable, times)) = pending.pop_last() {
                if !parts.contains_key(&variable) {
                    places.push((variable, times));
                }
                for &(part, k) in parts.get(&variable).into_iter().flatten() {
                    let entry = pending.entry(part).or_default();
                    *entry = entry.checked_add(k.checked_mul(times)?)?;
                }
            }
            sum(places)
        };
        self.variables.iter().map(expand).collect()
    }
}

impl Derivation {
    /// Each net comes with the variables of its places. Those below `used` are not fresh.
    fn new(
        before: (Net, &[Variable]),
        equations: &[Equation],
        after: (Net, &[Variable]),
        names: &Names,
        used: Variable,
    ) -> Self {
        let mut reader = Reader::new(&before.0, before.1);
        equations.iter().for_each(|equation| reader.read(equation));
        let constraints = equations.iter().flat_map(Equation::constraints).map(|it| {
            let terms = sum(it.terms.iter().map(|&(variable, k)| (reader.local(variable), k)));
            let is_equality = it.relation == Relation::Equal;
            Constraint { terms: terms.expect("the variables differ"), constant: it.constant, is_equality }
        });
        let constraints = constraints.collect();
        let claim =
            Claim { constraints, kept: after.1.iter().map(|&variable| reader.local(variable)).collect() };
        let names = reader.variables.iter().map(|&variable| names.of(variable).into_owned()).collect();
        let has_counters = reader.meanings.iter().any(|meaning| meaning.terms.is_empty());
        let reused = (before.1.len()..reader.variables.len()).find(|&local| reader.variables[local] < used);
        Self {
            reused,
            before: before.0,
            after: after.0,
            claim,
            meanings: reader.meanings,
            names,
            has_counters,
        }
    }

    /// A constraint, as `reduce` would print it.
    pub fn equation(&self, index: usize) -> String {
        let Constraint { terms, constant, is_equality } = &self.claim.constraints[index];
        let side = |sign: Tokens| {
            let word = |&(variable, k): &(usize, Tokens)| match k.unsigned_abs() {
                1 => self.names[variable].clone(),
                k => format!("{k}.{}", self.names[variable]),
            };
            let mut words: Vec<_> = terms.iter().filter(|term| term.1.signum() == sign).map(word).collect();
            words.extend(
                (constant.signum() != sign && *constant != 0).then(|| constant.unsigned_abs().to_string()),
            );
            if words.is_empty() { "0".into() } else { words.join(" + ") }
        };
        format!("`{} {} {}`", side(1), if *is_equality { "=" } else { "<=" }, side(-1))
    }
}

/// Works out what the fresh variables of some equations mean. A wrong guess can only make the check fail.
struct Reader {
    /// Each variable of the derivation, and the reverse.
    variables: Vec<Variable>,
    locals: FxHashMap<Variable, usize>,
    meanings: Vec<Meaning>,
    /// How the transitions change each variable that no equation has removed yet.
    changes: FxHashMap<Variable, Sparse>,
    /// For each transition, how many of those it changes.
    reach: Vec<usize>,
}

impl Reader {
    fn new(net: &Net, variables: &[Variable]) -> Self {
        let (locals, meanings, changes) =
            (variables.iter().copied().zip(0..).collect(), Vec::new(), FxHashMap::default());
        let mut reader = Self { variables: variables.to_vec(), locals, meanings, changes, reach: Vec::new() };
        for (t, effect) in net.transitions.iter().map(|it| it.effect()).enumerate() {
            for &(place, k) in effect.iter() {
                reader.changes.entry(variables[place]).or_default().push((t, k));
            }
            reader.reach.push(effect.len());
        }
        reader
    }

    /// A variable that nothing has explained is taken to be zero.
    fn local(&mut self, variable: Variable) -> usize {
        self.define(variable, Meaning::default())
    }

    /// A variable that has a meaning keeps it: the verifier must see the equations as they are.
    fn define(&mut self, variable: Variable, meaning: Meaning) -> usize {
        if let Some(&known) = self.locals.get(&variable) {
            return known;
        }
        self.meanings.push(meaning);
        self.locals.insert(variable, self.variables.len());
        self.variables.push(variable);
        self.variables.len() - 1
    }

    fn remove(&mut self, variable: Variable) -> Sparse {
        let changes = self.changes.remove(&variable).unwrap_or_default();
        changes.iter().for_each(|&(t, _)| self.reach[t] -= 1);
        changes
    }

    fn insert(&mut self, variable: Variable, changes: Sparse) {
        changes.iter().for_each(|&(t, _)| self.reach[t] += 1);
        self.changes.insert(variable, changes);
    }

    fn read(&mut self, equation: &Equation) {
        match equation {
            Equation::Redundancy(definition) => _ = self.remove(definition.variable),
            Equation::Agglomeration { shared, sums } => {
                if !self.locals.contains_key(shared) {
                    // It counts the transitions that it hides altogether.
                    let hidden = |t: TransitionId| {
                        let change =
                            |part| self.changes.get(&part).map_or(0, |it| petribench_net::weight(it, t));
                        self.reach[t] == sums.len()
                            && sums.iter().all(|it| change(it.part).checked_add(it.weight) == Some(0))
                    };
                    let changers =
                        sums.first().and_then(|it| self.changes.get(&it.part)).into_iter().flatten();
                    let counted: Sparse = changers.filter(|it| hidden(it.0)).map(|it| (it.0, 1)).collect();
                    self.insert(*shared, counted.clone());
                    self.define(*shared, Meaning { counted, ..Meaning::default() });
                }
                let of_shared = self.remove(*shared);
                for it in sums {
                    let scaled = of_shared.iter().map(|&(t, k)| (t, k.saturating_mul(it.weight)));
                    let changes = sum(self.remove(it.part).into_iter().chain(scaled));
                    self.insert(it.total, changes.unwrap_or_default());
                    let terms =
                        sum([(self.local(it.part), 1), (self.local(*shared), it.weight)]).unwrap_or_default();
                    self.define(it.total, Meaning { terms, ..Meaning::default() });
                }
            }
            Equation::Closed { variables, constraints } => {
                // A counter counts the transitions whose effect on the constraints it cancels.
                let mut columns = FxHashMap::<Variable, Vec<_>>::default();
                let mut effects = BTreeMap::<TransitionId, Vec<_>>::new();
                for (index, constraint) in constraints.iter().enumerate() {
                    for &(variable, k) in &constraint.terms {
                        columns.entry(variable).or_default().push((index, k.saturating_neg()));
                        for &(t, change) in self.changes.get(&variable).into_iter().flatten() {
                            effects.entry(t).or_default().push((index, k.saturating_mul(change)));
                        }
                    }
                }
                let mut by_effect = FxHashMap::<_, Sparse>::default();
                for (t, effect) in effects {
                    by_effect.entry(sum(effect)).or_default().push((t, 1));
                }
                for &(variable, constant) in variables {
                    self.remove(variable);
                    if !self.locals.contains_key(&variable) {
                        let counted = by_effect.remove(&sum(columns.remove(&variable).unwrap_or_default()));
                        self.define(
                            variable,
                            Meaning { constant, counted: counted.unwrap_or_default(), ..Meaning::default() },
                        );
                    }
                }
            }
        }
    }
}
