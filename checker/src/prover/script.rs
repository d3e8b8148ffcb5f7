//! A proof under construction: its steps so far, and what the verifier has made of them.

use std::cell::{OnceCell, RefCell};
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use petribench_net::{Atom, Predicate, write_whole};
use petribench_verifier::Obligation;
use petribench_verifier::folder::{MOST_BYTES, digest};
use petribench_verifier::format::{Header, Number, Step, Terms};
use petribench_verifier::proof::{Equation, Formula, Proof, Shape, Tables};
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::tactics::{Setback, Tried};
use crate::analysis::studied::Studied;
use crate::analysis::transcript::Deduction;
use crate::tuning::prover::SHARED_NETS;

/// A net that proofs have arrived at, with the names of the tables that were written for it.
pub struct SharedNet {
    equation: Rc<Equation>,
    pub net: Arc<Studied>,
    pub pairs: OnceCell<String>,
    pub diagram: OnceCell<String>,
}

/// The nets that were used last.
#[derive(Clone, Default)]
pub struct SharedNets(Rc<RefCell<Vec<Rc<SharedNet>>>>);

impl SharedNets {
    pub fn forget(&self) {
        self.0.take().iter().for_each(|shared| shared.net.forget());
    }

    pub fn of(&self, equation: &Rc<Equation>) -> Rc<SharedNet> {
        let mut all = self.0.borrow_mut();
        let known =
            all.iter().position(|it| Rc::ptr_eq(&it.equation, equation) || it.equation.net == equation.net);
        let shared = known.map(|at| all.remove(at)).unwrap_or_else(|| {
            let (net, pairs, diagram) =
                (Studied::new(equation.net.clone()), OnceCell::new(), OnceCell::new());
            Rc::new(SharedNet { equation: equation.clone(), net, pairs, diagram })
        });
        all.insert(0, shared.clone());
        all.truncate(SHARED_NETS);
        shared
    }
}

pub struct Script<'a> {
    obligation: Obligation,
    tables: &'a Tables<'a>,
    shared_nets: SharedNets,
    steps: Vec<Step>,
    numbers: FxHashMap<Predicate, Number>,
    pub proof: Proof<'a>,
    /// The net and the goal, as they were when the current tactic began.
    pub shared: Rc<SharedNet>,
    pub goal: Rc<Predicate>,
    /// Counts the changes of those two. For each tactic that has done all it can, the count at the time.
    revision: usize,
    exhausted: FxHashMap<usize, usize>,
}

impl<'a> Script<'a> {
    pub fn new(obligation: Obligation, tables: &'a Tables<'a>, shared_nets: &SharedNets) -> Tried<Self> {
        let proof = obligation.begin(tables, None)?;
        let (shared, goal) = (shared_nets.of(&proof.equation), predicate(&proof, proof.goal)?.into());
        let (steps, numbers, exhausted) = Default::default();
        Ok(Self {
            obligation,
            tables,
            shared_nets: shared_nets.clone(),
            steps,
            numbers,
            proof,
            shared,
            goal,
            revision: 0,
            exhausted,
        })
    }

    pub fn is_complete(&self) -> bool {
        self.proof.is_complete()
    }

    pub fn revision(&self) -> usize {
        self.revision
    }

    pub fn exhaust(&mut self, tactic: usize) {
        self.exhausted.insert(tactic, self.revision);
    }

    pub fn has_exhausted(&self, tactic: usize) -> bool {
        self.exhausted.get(&tactic) == Some(&self.revision)
    }

    /// Runs a tactic. Its steps stay only if they change the net or the goal, and the verifier takes them all.
    pub fn attempt(&mut self, tactic: impl FnOnce(&mut Self) -> Tried) -> Tried {
        let (steps, goal) = (self.steps.len(), self.proof.goal);
        let result = tactic(self);
        let shared = self.shared_nets.of(&self.proof.equation);
        let has_changed = self.proof.goal != goal
            || shared.net.transitions.len() < self.shared.net.transitions.len()
            || shared.net.places.len() < self.shared.net.places.len();
        if has_changed && !matches!(result, Err(Setback::Refused(_))) {
            (self.shared, self.goal) = (shared, predicate(&self.proof, self.proof.goal)?.into());
            self.revision += 1;
        } else if self.steps.len() > steps {
            self.steps.truncate(steps);
            self.proof = self.obligation.begin(self.tables, None)?;
            self.steps.iter().try_for_each(|step| self.proof.step(step))?;
            self.numbers.retain(|_, number| *number as usize <= self.proof.defined.len());
        }
        result
    }

    pub fn step(&mut self, step: Step) -> Tried {
        let checked = self.proof.step(&step);
        self.steps.push(step);
        Ok(checked?)
    }

    /// The number of `predicate`, which is defined first if need be.
    pub fn number(&mut self, predicate: &Predicate) -> Tried<Number> {
        if let Some(&known) = self.numbers.get(predicate) {
            return Ok(known);
        }
        // A disjunction is the negation of a conjunction of negations.
        let sign = if matches!(predicate, Predicate::Or(_) | Predicate::Constant(false)) { -1 } else { 1 };
        let step = match predicate {
            Predicate::Atom(atom) => Step::Atom(atom.terms.to_vec(), atom.bound),
            _ => Step::All(
                predicate
                    .parts()
                    .iter()
                    .map(|it| Ok(self.number(it)?.saturating_mul(sign)))
                    .collect::<Tried<_>>()?,
            ),
        };
        self.step(step)?;
        let number =
            Number::try_from(self.proof.defined.len()).or(Err(Setback::Exhausted))?.saturating_mul(sign);
        self.numbers.insert(predicate.clone(), number);
        Ok(number)
    }

    pub fn deduce(&mut self, deductions: impl IntoIterator<Item = Deduction>) -> Tried {
        for deduction in deductions {
            let step = match deduction {
                Deduction::Assume(predicate) => Step::Assume(self.number(&predicate)?),
                Deduction::Clash(predicate) => Step::Clash(self.number(&predicate)?),
                Deduction::Sum(multiples) => self.sum(multiples)?,
                Deduction::Tighten(atom) => Step::Tighten(self.number(&Predicate::Atom(atom))?),
                Deduction::Narrow(place) => Step::Narrow(place),
                Deduction::Invariant(atom) => Step::Invariant(self.number(&Predicate::Atom(atom))?),
                Deduction::Trap(places) => Step::Trap(places),
                Deduction::Cause(places) => Step::Cause(places),
            };
            self.step(step)?;
        }
        Ok(())
    }

    /// That a place is not negative needs no formula, and that a counter is not goes without saying.
    fn sum(&mut self, multiples: Vec<(Atom, i64)>) -> Tried<Step> {
        let (mut atoms, mut places) = (Vec::new(), Terms::new());
        for (atom, times) in multiples {
            match (&atom.terms[..], atom.bound) {
                (&[(variable, 1)], 0) => {
                    if variable < self.shared.net.places.len() {
                        places.push((variable, times));
                    }
                }
                _ => atoms.push((self.number(&Predicate::Atom(atom))?, times)),
            }
        }
        Ok(Step::Sum(atoms, places))
    }

    /// Writes a table into the folder unless `name` says that it is there, and returns its name.
    pub fn table<T: Serialize>(&self, name: &OnceCell<String>, make: impl FnOnce() -> T) -> Tried<String> {
        if let Some(name) = name.get() {
            return Ok(name.clone());
        }
        let text = json(&make());
        if text.len() as u64 > MOST_BYTES {
            return Err(Setback::Exhausted);
        }
        let digest = digest(&text);
        let path = self.tables.folder.table(&digest)?;
        write_whole(&path, |out| out.write_all(text.as_bytes())).map_err(Setback::Output)?;
        Ok(name.get_or_init(|| digest).clone())
    }

    /// The steps of a lemma, if the verifier will allow them the work that they took.
    pub fn steps(&self) -> Tried<Vec<Step>> {
        let is_paid = self.proof.formulas.work.is_paid_by(json(&self.steps).len());
        if is_paid { Ok(self.steps.clone()) } else { Err(Setback::Exhausted) }
    }

    /// The file of the proof, if the verifier will allow it the work that it took.
    pub fn text(&self, header: &Header) -> Tried<String> {
        assert!(self.is_complete(), "only a complete proof is written");
        let text: String = [json(header)].into_iter().chain(self.steps.iter().map(json)).collect();
        let fits = text.len() as u64 <= MOST_BYTES && self.proof.formulas.work.is_paid_by(text.len());
        if fits { Ok(text) } else { Err(Setback::Exhausted) }
    }
}

impl fmt::Display for Script<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (net, atoms) = (&self.shared.net, self.goal.atoms().count());
        write!(out, "{} places, {} transitions, {atoms} atoms", net.places.len(), net.transitions.len())
    }
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("the format has no map and no float") + "\n"
}

/// The verifier's formula, as the analyses want it.
pub fn predicate(proof: &Proof, formula: Formula) -> Tried<Predicate> {
    let (parts, is_all) = match proof.formulas.shape(formula) {
        Shape::All(parts) => (parts, true),
        Shape::NotAll(parts) => (parts, false),
        _ => {
            let (terms, bound) = proof.formulas.inequality(formula)?;
            let atom = bound.try_into().ok().map(|bound| Atom { terms, bound });
            return atom.filter(Atom::fits).map(Predicate::Atom).ok_or(Setback::Exhausted);
        }
    };
    let parts = parts.iter().map(|&part| predicate(proof, if is_all { part } else { !part }));
    Ok(Predicate::junction(is_all, parts.collect::<Tried<Vec<_>>>()?))
}
