//! Reads the tables that proofs refer to. Proofs about one net often share a table, which is then checked once.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use serde::de::DeserializeOwned;

use super::diagram::Diagram;
use super::equation::Equation;
use super::pairs::Pairs;
use crate::fault::{Checked, HELD, Work};
use crate::folder::{self, Folder};
use crate::vector;

/// How many tables of a kind are kept in memory.
const MOST_KEPT: usize = 2;

/// A table that was checked for a net.
struct CheckedTable<T> {
    name: String,
    equation: Rc<Equation>,
    table: Rc<T>,
    bytes: usize,
    work: usize,
}

type Kept<T> = RefCell<Vec<CheckedTable<T>>>;

pub struct Tables<'a> {
    pub folder: &'a Folder,
    pairs: Kept<Pairs>,
    diagrams: Kept<Diagram>,
}

impl<'a> Tables<'a> {
    pub fn new(folder: &'a Folder) -> Self {
        Self { folder, pairs: Kept::default(), diagrams: Kept::default() }
    }

    pub(super) fn pairs(&self, name: &str, net: &Rc<Equation>, payer: Payer) -> Checked<Rc<Pairs>> {
        self.load(&self.pairs, (name, net), payer, |table, work| Pairs::check(&table, net, work))
    }

    pub(super) fn diagram(&self, name: &str, net: &Rc<Equation>, payer: Payer) -> Checked<Rc<Diagram>> {
        self.load(&self.diagrams, (name, net), payer, |table, work| Diagram::check(table, net, work))
    }

    /// A proof earns by a table's size once, and pays for its check at each use, also where that is not repeated.
    /// So its outcome does not depend on the proofs before it.
    fn load<Table: DeserializeOwned, T>(
        &self,
        kept: &Kept<T>,
        (name, equation): (&str, &Rc<Equation>),
        (work, earned): Payer,
        check: impl FnOnce(Table, &Work) -> Checked<T>,
    ) -> Checked<Rc<T>> {
        let (mut kept, is_first) = (kept.borrow_mut(), earned.insert(name.into()));
        let earn = |bytes| work.earn(if is_first { bytes } else { 0 });
        work.spend(vector::size(&equation.net))?;
        if let Some(known) = kept.iter().find(|it| it.name == name && it.equation.net == equation.net) {
            earn(known.bytes);
            return work.spend(known.work).map(|()| known.table.clone());
        }
        let path = self.folder.table(name)?;
        let text = folder::read(&path)?.ok_or_else(|| invalid!("{} is missing", path.display()))?;
        earn(text.len());
        let checked = work.price(|| {
            work.spend_on(text.len(), HELD)?;
            check(serde_json::from_str(&text).map_err(|error| invalid!("{error}"))?, work).map(Rc::new)
        });
        let (table, work) = checked.map_err(|fault| fault.at(path.display()))?;
        kept.insert(
            0,
            CheckedTable { name: name.into(), equation: equation.clone(), table, bytes: text.len(), work },
        );
        kept.truncate(MOST_KEPT);
        Ok(kept[0].table.clone())
    }
}

/// The work of a proof, and the tables that it has earned by.
type Payer<'a> = (&'a Work, &'a mut HashSet<String>);
