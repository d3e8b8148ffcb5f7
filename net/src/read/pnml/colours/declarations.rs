//! The sorts, constants, variables and operators that a symmetric net declares.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::tree::{Checked, Element, ElementId, Tree};
use crate::colour::{Class, Palette, Sort};
use crate::names::one_word;
use crate::read::fault::{quote, unsupported};
use crate::read::limits;

pub const DOT: Class = Class { palette: 0, size: 1 };
pub const BOOL: Class = Class { palette: 1, size: 2 };

/// Ids must differ only within one of these.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Sort,
    Operator,
    Variable,
}

/// A class whose colours are the parts of another.
#[derive(Clone)]
pub struct Partition {
    pub class: Class,
    pub whole: Class,
    /// For each colour of the whole, its part.
    pub parts: Arc<[i64]>,
}

pub struct Declarations<'a> {
    pub tree: &'a Tree,
    pub palettes: Vec<Palette>,
    /// What messages call the class of each palette.
    titles: Vec<String>,
    by_id: FxHashMap<(Kind, &'a str), ElementId>,
    sorts: FxHashMap<ElementId, Sort>,
    /// Ranges with the same ends are the same sort.
    ranges: FxHashMap<(i64, i64), Class>,
    /// The members of enumerations and partitions.
    pub constants: FxHashMap<ElementId, (Class, i64)>,
    pub partitions: Vec<Partition>,
    depth: usize,
}

impl<'a> Declarations<'a> {
    pub fn new(tree: &'a Tree) -> Checked<Self> {
        let palettes = vec![Palette::Dot, Palette::Names(vec!["false".into(), "true".into()])];
        let (titles, (by_id, sorts, ranges, constants, partitions)) =
            (vec!["dot".into(), "bool".into()], Default::default());
        let mut this = Self { tree, palettes, titles, by_id, sorts, ranges, constants, partitions, depth: 0 };
        let (mut parameters, mut titles) = (FxHashSet::<ElementId>::default(), FxHashMap::default());
        for (id, element) in tree.elements.iter().enumerate() {
            let kind = match &*element.name {
                "namedsort" | "partition" | "arbitrarysort" => Some(Kind::Sort),
                "feconstant" | "partitionelement" | "namedoperator" | "arbitraryoperator" => {
                    Some(Kind::Operator)
                }
                "variabledecl" if !parameters.contains(&id) => Some(Kind::Variable),
                _ => None,
            };
            if let Some(kind) = kind
                && this.by_id.insert((kind, element.attribute("id")?), id).is_some()
            {
                return element.fail(format!("the id {} is declared twice", quote(element.attribute("id")?)));
            }
            match &*element.name {
                "parameter" => parameters.extend(&element.children),
                "namedsort" => titles.extend(element.children.iter().map(|&sort| (sort, shown(element)))),
                "finiteenumeration" | "cyclicenumeration" => {
                    this.enumerate(id, titles.remove(&id).unwrap_or("an enumeration"), "feconstant")?
                }
                "partition" => this.enumerate(id, shown(element), "partitionelement")?,
                _ => {}
            }
        }
        let mut partitions = tree.elements.iter().enumerate().filter(|(_, it)| it.name == "partition");
        partitions.try_for_each(|(id, _)| this.partition(id))?;
        Ok(this)
    }

    /// The declaration that the attribute `key` of `user` names.
    pub fn find(&self, kind: Kind, user: &Element, key: &str) -> Checked<ElementId> {
        let id = user.attribute(key)?;
        let noun = ["sort", "constant or operator", "variable"][kind as usize];
        let found = self.by_id.get(&(kind, id)).copied();
        found.map_or_else(|| user.fail(format!("no {noun} has the id {}", quote(id))), Ok)
    }

    /// In TAPAAL, `dot` is both a sort and its one colour, whether it is declared or not.
    fn is_undeclared_dot(&self, kind: Kind, user: &Element) -> bool {
        user.optional("declaration") == Some("dot") && !self.by_id.contains_key(&(kind, "dot"))
    }

    /// `sort`, with each partition replaced by the class that it divides, where `other` has that class.
    pub fn widened(&self, sort: &[Class], other: &[Class]) -> Sort {
        let mut sort = sort.to_vec();
        for (class, &whole) in sort.iter_mut().zip(other) {
            if self.partitions.iter().any(|it| it.class == *class && it.whole == whole) {
                *class = whole;
            }
        }
        sort
    }

    pub fn describe(&self, sort: &[Class]) -> String {
        quote(&sort.iter().map(|class| &*self.titles[class.palette]).collect::<Vec<_>>().join(" x "))
    }

    /// The integer that the first colour of a range stands for.
    pub fn first_integer(&self, class: Class) -> Option<i64> {
        if let Palette::Integers { first } = self.palettes[class.palette] { Some(first) } else { None }
    }

    pub fn sort(&mut self, id: ElementId) -> Checked<Sort> {
        if let Some(sort) = self.sorts.get(&id) {
            return Ok(sort.clone());
        }
        self.depth += 1;
        let element = &self.tree.elements[id];
        let sort = element.locate(limits::TERM_DEPTH.check(self.depth)).and_then(|()| self.new_sort(element));
        self.depth -= 1;
        sort.inspect(|sort| _ = self.sorts.insert(id, sort.clone()))
    }

    fn new_sort(&mut self, element: &'a Element) -> Checked<Sort> {
        match &*element.name {
            "dot" | "bool" | "finiteintrange" | "usersort" if !element.children.is_empty() => {
                element.fail("expected nothing inside this sort")
            }
            "dot" => Ok(vec![DOT]),
            "bool" => Ok(vec![BOOL]),
            "usersort" if self.is_undeclared_dot(Kind::Sort, element) => Ok(vec![DOT]),
            "finiteintrange" => Ok(vec![self.range(element)?]),
            "usersort" => self.sort(self.find(Kind::Sort, element, "declaration")?),
            // TAPAAL puts a `namedsort` of its own before the sort of a variable, if that is called `Dot`.
            "variabledecl" if matches!(element.children[..], [first, _] if self.tree.elements[first].name == "namedsort") => {
                self.sort(element.children[1])
            }
            "namedsort" | "variabledecl" => self.sort(element.exactly::<1>()?[0]),
            "productsort" if element.children.is_empty() => Ok(vec![DOT]),
            "productsort" => {
                let mut sort = Sort::new();
                for &factor in &element.children {
                    sort.extend(self.sort(factor)?);
                    check_size(element, &sort)?;
                }
                Ok(sort)
            }
            "integer" | "natural" | "positive" | "string" | "list" | "multisetsort" | "arbitrarysort" => {
                element
                    .locate(unsupported(&format!("sorts beyond symmetric nets, such as `{}`,", element.name)))
            }
            _ => element.fail("expected a sort"),
        }
    }

    fn range(&mut self, element: &Element) -> Checked<Class> {
        let (first, last) = (element.integer("start")?, element.integer("end")?);
        if last < first {
            return element.fail(format!("the range from {first} to {last} is empty"));
        }
        if let Some(&class) = self.ranges.get(&(first, last)) {
            return Ok(class);
        }
        let size = last.abs_diff(first).saturating_add(1) as usize;
        let class = self.add_class(element, format!("{first}..{last}"), Palette::Integers { first }, size)?;
        self.ranges.insert((first, last), class);
        Ok(class)
    }

    fn add_class(
        &mut self,
        element: &Element,
        title: String,
        palette: Palette,
        size: usize,
    ) -> Checked<Class> {
        element.locate(limits::CLASS.check(size))?;
        self.palettes.push(palette);
        self.titles.push(title);
        Ok(Class { palette: self.palettes.len() - 1, size: size as i64 })
    }

    /// Makes a class of the children called `member`. Their colours go by their names, unless two are alike or
    /// one is that of the sort, which TAPAAL gives to all its constants.
    fn enumerate(&mut self, id: ElementId, title: &str, member: &str) -> Checked<()> {
        let (elements, element) = (&self.tree.elements, &self.tree.elements[id]);
        // A partition begins with its sort.
        let members = element.children.get(usize::from(element.name == "partition")..).unwrap_or_default();
        if members.is_empty() || members.iter().any(|&it| elements[it].name != member) {
            return element.fail(format!("expected one or more `{member}` elements, and no other"));
        }
        let mut names: Vec<_> = members.iter().map(|&it| one_word(shown(&elements[it]))).collect();
        if names.iter().collect::<FxHashSet<_>>().len() < names.len() || names.contains(&one_word(title)) {
            names =
                members.iter().map(|&it| one_word(elements[it].optional("id").unwrap_or_default())).collect();
        }
        let class = self.add_class(element, title.into(), Palette::Names(names), members.len())?;
        self.constants.extend(members.iter().zip(0..).map(|(&member, colour)| (member, (class, colour))));
        self.sorts.insert(id, vec![class]);
        Ok(())
    }

    fn partition(&mut self, id: ElementId) -> Checked<()> {
        let (tree, element) = (self.tree, &self.tree.elements[id]);
        let [whole] = self.sort(element.children[0])?[..] else {
            return element.locate(unsupported("partitions of products"));
        };
        let mut parts = FxHashMap::default();
        for (part, &members) in (0..).zip(&element.children[1..]) {
            for member in tree.elements[members].children.iter().map(|&it| &tree.elements[it]) {
                match self.constant(member)? {
                    Some((class, colour)) if class == whole && parts.insert(colour, part).is_none() => {}
                    Some((class, _)) if class == whole => return member.fail("this colour is in two parts"),
                    _ => return member.fail(format!("expected a constant of {}", self.describe(&[whole]))),
                }
            }
        }
        let Some(parts) = (0..whole.size).map(|colour| parts.get(&colour).copied()).collect() else {
            return element.fail(format!("some colour of {} is in no part", self.describe(&[whole])));
        };
        self.partitions.push(Partition { class: self.sorts[&id][0], whole, parts });
        Ok(())
    }

    /// The colour that `element` names, unless it is another kind of term.
    pub fn constant(&mut self, element: &Element) -> Checked<Option<(Class, i64)>> {
        let constant = match &*element.name {
            "dotconstant" => Some((DOT, 0)),
            "useroperator" if self.is_undeclared_dot(Kind::Operator, element) => Some((DOT, 0)),
            "booleanconstant" => match element.attribute("value")? {
                "false" | "0" => Some((BOOL, 0)),
                "true" | "1" => Some((BOOL, 1)),
                other => return element.fail(format!("expected `true` or `false`, found {}", quote(other))),
            },
            "finiteintrangeconstant" => {
                let (sort, value) = (self.sort(element.exactly::<1>()?[0])?, element.integer("value")?);
                let colour = self.integer_colour(&sort, value).filter(|_| sort.len() == 1);
                return colour.map_or_else(
                    || element.fail(format!("{value} is no colour of {}", self.describe(&sort))),
                    |colour| Ok(Some((sort[0], colour))),
                );
            }
            "useroperator" => {
                self.constants.get(&self.find(Kind::Operator, element, "declaration")?).copied()
            }
            _ => None,
        };
        if constant.is_some() {
            element.exactly::<0>()?;
        }
        Ok(constant)
    }

    /// The colour of `value`, if `sort` begins with a range that holds it.
    pub fn integer_colour(&self, sort: &[Class], value: i64) -> Option<i64> {
        let class = *sort.first()?;
        value.checked_sub(self.first_integer(class)?).filter(|colour| (0..class.size).contains(colour))
    }
}

/// The name of a declaration, or else its id.
pub fn shown(element: &Element) -> &str {
    element.optional("name").or(element.optional("id")).unwrap_or_default()
}

/// Checks that the colours of a product can be numbered, and returns how many there are.
pub fn check_size(element: &Element, sort: &[Class]) -> Checked<i64> {
    let colours = sort.iter().fold(1, |colours: i64, class| colours.saturating_mul(class.size));
    element.locate(limits::CLASSES.check(sort.len()).and(limits::COLOURS.check(colours as usize)))?;
    Ok(colours)
}
