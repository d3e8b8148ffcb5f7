//! Writes a proof as SMT-LIB: a series of queries that must all be `unsat`.
//!
//! The encoding is the plainest one. It is derived from the net's arcs here, and shares no code with the
//! engines, so a mistake in their state equation or their steps shows as a query that is `sat`.

use std::collections::BTreeMap;
use std::io::{self, Write};

use petribench_net::{Net, Predicate, Sparse, Tokens};

use crate::evidence::Proof;

/// `net` and `goal` are those that the engine saw, after reductions.
pub fn write(out: &mut dyn Write, net: &Net, goal: &Predicate, proof: &Proof) -> io::Result<()> {
    let mut writer = Writer { out, net, goal };
    writer.line("; The goal is unreachable if every query below is unsat.")?;
    writer
        .line("; mK_P: place P after K steps. fK_T: transition T fires in step K. sC: firings of class C.")?;
    writer.line("(set-logic QF_LIA)")?;
    (net.places.len()..goal.variables()).try_for_each(|variable| writer.natural(&format!("e{variable}")))?;
    match proof {
        Proof::StateEquation { lemmas } => writer.refutation(lemmas),
        Proof::Invariant { cubes, lemmas } => {
            let cube = |atoms: &Vec<_>| Predicate::junction(true, atoms.iter().cloned().map(Predicate::Atom));
            writer.invariant(&Predicate::junction(false, cubes.iter().map(cube)), lemmas.as_deref())
        }
        Proof::Exhaustion | Proof::Contradiction => Err(io::Error::other("this proof has no certificate")),
    }
}

struct Writer<'a> {
    out: &'a mut dyn Write,
    net: &'a Net,
    goal: &'a Predicate,
}

impl Writer<'_> {
    fn refutation(&mut self, lemmas: &[Predicate]) -> io::Result<()> {
        self.path(0)?;
        let facts = [self.state_equation(lemmas)?, self.goal_at(0)];
        self.query("No solution of the state equation is in the goal.", &facts)
    }

    fn invariant(&mut self, excluded: &Predicate, lemmas: Option<&[Predicate]>) -> io::Result<()> {
        let step = self.path(1)?.remove(0);
        let known = lemmas.map_or(Ok("true".into()), |lemmas| self.state_equation(lemmas))?;
        let [before, after] = [0, 1].map(|time| formula(excluded, &|place| format!("m{time}_{place}")));
        self.line(&format!("(define-fun invariant () Bool (not {before}))"))?;
        self.query("The invariant holds at the start.", &[self.initial(), "(not invariant)".into()])?;
        self.query("Each step keeps it.", &[known.clone(), "invariant".into(), step, after])?;
        self.query("It avoids the goal.", &[known, "invariant".into(), self.goal_at(0)])
    }

    /// Declares `length + 1` markings, and returns the name of each step between them.
    fn path(&mut self, length: usize) -> io::Result<Vec<String>> {
        let net = self.net;
        let changes = by_place(net, net.transitions.iter().map(|transition| transition.effect()).zip(0..));
        for time in 0..=length {
            (0..net.places.len()).try_for_each(|place| self.natural(&format!("m{time}_{place}")))?;
        }
        for time in 0..length {
            let fires = |transition: usize| format!("f{time}_{transition}");
            let mut facts =
                vec![format!("(= 1 {})", sum((0..net.transitions.len()).map(|t| (t, 1)), &fires))];
            for (transition, pre) in net.transitions.iter().map(|transition| &transition.pre).enumerate() {
                self.natural(&fires(transition))?;
                facts.extend(
                    pre.iter().map(|(p, k)| format!("(=> (> {} 0) (>= m{time}_{p} {k}))", fires(transition))),
                );
            }
            for (place, changes) in changes.iter().enumerate() {
                let change = sum(changes.iter().copied(), &fires);
                facts.push(format!("(= m{}_{place} (+ m{time}_{place} {change}))", time + 1));
            }
            self.line(&format!("(define-fun step{time} () Bool {})", apply("and", facts, "true")))?;
        }
        Ok((0..length).map(|time| format!("step{time}")).collect())
    }

    /// Declares the firing counts, and returns the equation with its lemmas, on the first marking.
    ///
    /// Transitions with the same effect share a counter. As in the lemmas, the counters are numbered after
    /// the places, in the order in which the effects first occur.
    fn state_equation(&mut self, lemmas: &[Predicate]) -> io::Result<String> {
        let (net, mut counters) = (self.net, BTreeMap::new());
        for transition in &net.transitions {
            let next = net.places.len() + counters.len();
            counters.entry(transition.effect()).or_insert(next);
        }
        let variables = net.places.len() + counters.len();
        assert!(lemmas.iter().all(|lemma| lemma.variables() <= variables), "lemmas name places and counters");
        (net.places.len()..variables).try_for_each(|counter| self.natural(&format!("s{counter}")))?;
        let row = |(place, changes): (usize, Vec<_>)| {
            let change = sum(changes.into_iter(), &|counter| format!("s{counter}"));
            format!("(= m0_{place} (+ {} {change}))", net.places[place].initial)
        };
        let rows = by_place(net, counters.into_iter()).into_iter().enumerate().map(row);
        let rows = apply("and", rows.collect(), "true");
        self.line(&format!("(define-fun equation () Bool {rows})"))?;
        self.line("; Trap and causality lemmas, taken on trust.")?;
        let lemmas = lemmas.iter().map(|lemma| formula(lemma, &|variable| self.variable(0, variable, "s")));
        self.line(&format!("(define-fun lemmas () Bool {})", apply("and", lemmas.collect(), "true")))?;
        Ok("(and equation lemmas)".into())
    }

    fn initial(&self) -> String {
        let places = self.net.places.iter().map(|place| place.initial).enumerate();
        apply("and", places.map(|(place, tokens)| format!("(= m0_{place} {tokens})")).collect(), "true")
    }

    fn goal_at(&self, time: usize) -> String {
        formula(self.goal, &|variable| self.variable(time, variable, "e"))
    }

    /// Variables past the places take the prefix `other`.
    fn variable(&self, time: usize, variable: usize, other: &str) -> String {
        if variable < self.net.places.len() {
            format!("m{time}_{variable}")
        } else {
            format!("{other}{variable}")
        }
    }

    fn query(&mut self, claim: &str, facts: &[String]) -> io::Result<()> {
        writeln!(self.out, "; {claim}\n(push 1)")?;
        facts.iter().try_for_each(|fact| writeln!(self.out, "(assert {fact})"))?;
        self.line("(check-sat)\n(pop 1)")
    }

    fn natural(&mut self, name: &str) -> io::Result<()> {
        writeln!(self.out, "(declare-const {name} Int) (assert (>= {name} 0))")
    }

    fn line(&mut self, text: &str) -> io::Result<()> {
        writeln!(self.out, "{text}")
    }
}

/// For each place, the variables that change it and by how much, given the effect of each variable.
fn by_place(net: &Net, effects: impl Iterator<Item = (Sparse, usize)>) -> Vec<Vec<(usize, Tokens)>> {
    let mut rows = vec![Vec::new(); net.places.len()];
    for (effect, variable) in effects {
        effect.into_iter().for_each(|(place, change)| rows[place].push((variable, change)));
    }
    rows
}

fn formula(predicate: &Predicate, name: &dyn Fn(usize) -> String) -> String {
    let parts = || predicate.parts().iter().map(|part| formula(part, name)).collect();
    match predicate {
        Predicate::Constant(value) => value.to_string(),
        Predicate::Atom(atom) => {
            format!("(>= {} {})", sum(atom.terms.iter().copied(), name), number(atom.bound))
        }
        Predicate::And(_) => apply("and", parts(), "true"),
        Predicate::Or(_) => apply("or", parts(), "false"),
    }
}

fn sum(terms: impl Iterator<Item = (usize, Tokens)>, name: &dyn Fn(usize) -> String) -> String {
    let product =
        |(variable, k)| if k == 1 { name(variable) } else { format!("(* {} {})", number(k), name(variable)) };
    apply("+", terms.map(product).collect(), "0")
}

fn number(value: Tokens) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

/// SMT-LIB wants at least two operands.
fn apply(operator: &str, mut operands: Vec<String>, neutral: &str) -> String {
    match operands.len() {
        0 => neutral.into(),
        1 => operands.remove(0),
        _ => format!("({operator} {})", operands.join(" ")),
    }
}
