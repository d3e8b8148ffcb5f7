//! Reads the terms of a symmetric net, and checks their types.

mod conditions;

use rustc_hash::FxHashMap;

use super::declarations::{BOOL, DOT, Declarations, Kind, check_size, shown};
use super::tree::{Checked, Element, ElementId};
use super::typed::{Multiset, Number, Typed};
use crate::colour::{Bag, Class, Operator, Sort, Term, Variable};
use crate::names::one_word;
use crate::read::fault::{malformed, quote, unsupported};
use crate::read::limits;

pub struct Reader<'a> {
    pub declarations: Declarations<'a>,
    /// The variables met since they were last taken, and where those of each declaration begin.
    variables: Vec<Variable>,
    first_variables: FxHashMap<ElementId, usize>,
    depth: usize,
    /// The terms made so far. Operators can make far more than the file holds.
    made: usize,
}

/// What a term is read with.
#[derive(Clone, Copy, Default)]
struct Context<'c> {
    /// The sort that is wanted here, perhaps with more classes after it. It only settles what a constant means.
    hint: &'c [Class],
    /// The call whose operator is being read.
    call: Option<&'c Call<'c>>,
}

struct Call<'c> {
    parameters: &'c [ElementId],
    arguments: &'c [ElementId],
    caller: Option<&'c Call<'c>>,
}

impl<'a> Reader<'a> {
    pub fn new(declarations: Declarations<'a>) -> Self {
        Self { declarations, variables: Vec::new(), first_variables: FxHashMap::default(), depth: 0, made: 0 }
    }

    pub fn guard(&mut self, id: ElementId) -> Checked<Term> {
        self.truth(id, Context::default())
    }

    pub fn tokens(&mut self, id: ElementId, sort: &[Class]) -> Checked<Multiset> {
        self.multiset_of(sort, id, Context::default())
    }

    /// TAPAAL writes a sum of nothing as the marking of a place that was emptied.
    pub fn is_empty_sum(&self, id: ElementId) -> bool {
        self.element(id).name == "add" && self.element(id).children.is_empty()
    }

    pub fn take_variables(&mut self) -> Vec<Variable> {
        self.first_variables.clear();
        std::mem::take(&mut self.variables)
    }

    pub fn expect_no_variable(&self, line: usize) -> Checked<()> {
        let Some(Variable { name, .. }) = self.variables.first() else { return Ok(()) };
        malformed(format!("the variable {} has no value here", quote(name))).map_err(|fault| (fault, line))
    }

    fn element(&self, id: ElementId) -> &'a Element {
        &self.declarations.tree.elements[id]
    }

    /// Reads `element` one level further down, within the limits.
    fn nested(
        &mut self,
        element: &Element,
        read: impl FnOnce(&mut Self) -> Checked<Typed>,
    ) -> Checked<Typed> {
        (self.depth, self.made) = (self.depth + 1, self.made + 1);
        let expanded = self.made.saturating_sub(self.declarations.tree.elements.len());
        element.locate(limits::TERM_DEPTH.check(self.depth).and(limits::EXPANSION.check(expanded)))?;
        element.expect_known_attributes()?;
        let typed = read(self);
        self.depth -= 1;
        typed
    }

    fn term(&mut self, id: ElementId, context: Context) -> Checked<Typed> {
        let element = self.element(id);
        self.nested(element, |this| this.any_term(element, context))
    }

    fn any_term(&mut self, element: &Element, context: Context) -> Checked<Typed> {
        match (self.declarations.constant(element)?, &*element.name) {
            (Some((class, colour)), _) => self.constant(element, class, colour, context),
            (_, "variable") => self.variable(element, context),
            (_, "useroperator") => self.call(element, context),
            (_, "tuple") => self.tuple(element, context),
            (_, "successor" | "predecessor" | "partitionelementof") => self.colour_operator(element, context),
            (_, "all" | "empty" | "add" | "subtract" | "numberof" | "scalarproduct") => {
                self.multiset_operator(element, context).map(Typed::Tokens)
            }
            (_, "numberconstant" | "cardinality" | "cardinalityof") => {
                self.count(element, context).map(Typed::Number)
            }
            (_, "addition") => self.arithmetic(Operator::Add, element, context),
            (_, "subtraction") => self.arithmetic(Operator::Subtract, element, context),
            (_, "mult") => self.arithmetic(Operator::Multiply, element, context),
            (_, "div") => self.arithmetic(Operator::Divide, element, context),
            (_, "mod") => self.arithmetic(Operator::Modulo, element, context),
            _ => self.condition(element, context).map(|test| Typed::Colour(vec![BOOL], vec![test])),
        }
    }

    /// An element of a partition stands for its members where their sort is wanted.
    fn constant(&mut self, element: &Element, class: Class, colour: i64, context: Context) -> Checked<Typed> {
        let mut partitions = self.declarations.partitions.iter();
        let Some(partition) =
            partitions.find(|it| it.class == class && context.hint.first() == Some(&it.whole))
        else {
            return Ok(Typed::Colour(vec![class], vec![Term::Constant(colour)]));
        };
        let members = (0..).zip(partition.parts.iter()).filter(|(_, part)| **part == colour);
        let members: Vec<_> = members.map(|(member, _)| Bag::One(vec![Term::Constant(member)])).collect();
        let count = members.len() as i64;
        self.made += members.len();
        element
            .locate(Multiset::new(vec![partition.whole], Bag::Sum(members), count, count))
            .map(Typed::Tokens)
    }

    fn variable(&mut self, element: &Element, context: Context) -> Checked<Typed> {
        let name = element.attribute("refvariable")?;
        element.exactly::<0>()?;
        if let Some(call) = context.call
            && let Some(at) =
                call.parameters.iter().position(|&it| self.element(it).optional("id") == Some(name))
        {
            let (argument, context) = (call.arguments[at], Context { call: call.caller, ..context });
            // A parameter for a number or a multiset has no sort of colours. Its uses check it.
            return match self.declarations.sort(call.parameters[at]) {
                Ok(sort) => self.colour_of(&sort, argument, context).map(|terms| Typed::Colour(sort, terms)),
                Err(_) => self.term(argument, context),
            };
        }
        let declaration = self.declarations.find(Kind::Variable, element, "refvariable")?;
        let (sort, shown) = (self.declarations.sort(declaration)?, shown(self.element(declaration)));
        let first = *self.first_variables.entry(declaration).or_insert(self.variables.len());
        if first == self.variables.len() {
            let is_taken = self.variables.iter().any(|it| it.name == shown);
            let name = one_word(if is_taken { name } else { shown });
            let part = |at: usize| if sort.len() == 1 { name.clone() } else { format!("{name}.{}", at + 1) };
            self.variables
                .extend(sort.iter().enumerate().map(|(at, &class)| Variable { name: part(at), class }));
            element.locate(limits::VARIABLES.check(self.variables.len()))?;
        }
        let terms = (first..first + sort.len()).map(Term::Variable).collect();
        Ok(Typed::Colour(sort, terms))
    }

    /// An operator that the net declares stands for its definition.
    fn call(&mut self, element: &Element, context: Context) -> Checked<Typed> {
        let operator = self.element(self.declarations.find(Kind::Operator, element, "declaration")?);
        if operator.name != "namedoperator" {
            return element.locate(unsupported("operators without a definition, as by `arbitraryoperator`,"));
        }
        let part =
            |name: &str| operator.children.iter().map(|&it| self.element(it)).find(|it| it.name == name);
        let (parameters, arguments) =
            (part("parameter").map_or(&[][..], |it| &it.children), &element.children);
        let [body] = part("def").map_or_else(|| operator.fail("`def` is missing"), Element::exactly)?;
        if parameters.len() != arguments.len() {
            return element.fail(format!(
                "expected {} operand(s), found {}",
                parameters.len(),
                arguments.len()
            ));
        }
        let call = Call { parameters, arguments, caller: context.call };
        self.term(body, Context { call: Some(&call), hint: context.hint })
    }

    /// A tuple with a multiset in it is the product of its components.
    fn tuple(&mut self, element: &Element, context: Context) -> Checked<Typed> {
        let (mut sort, mut parts) = (Sort::new(), Vec::new());
        for &child in &element.children {
            let hint = context.hint.get(sort.len()..).unwrap_or_default();
            let part = self.multiset(child, Context { hint, ..context })?;
            sort.extend(&part.sort);
            check_size(element, &sort)?;
            parts.push(part);
        }
        if parts.is_empty() {
            return Ok(Typed::Colour(vec![DOT], vec![Term::Constant(0)]));
        }
        let colours =
            |part: &Multiset| if let Bag::One(terms) = &part.bag { Some(terms.clone()) } else { None };
        match parts.iter().map(colours).collect::<Option<Vec<_>>>() {
            Some(colours) => Ok(Typed::Colour(sort, colours.concat())),
            None => element.locate(Multiset::product(parts)).map(Typed::Tokens),
        }
    }

    fn colour_operator(&mut self, element: &Element, context: Context) -> Checked<Typed> {
        let [operand] = element.exactly()?;
        if element.name == "partitionelementof" {
            let declared = self.declarations.find(Kind::Sort, element, "refpartition")?;
            let sort = self.declarations.sort(declared)?;
            let Some(partition) = self.declarations.partitions.iter().find(|it| sort == [it.class]).cloned()
            else {
                return element.fail(format!("{} is no partition", self.declarations.describe(&sort)));
            };
            let member = self.colour_of(&[partition.whole], operand, context)?.remove(0);
            return Ok(Typed::Colour(sort, vec![Term::Part(Box::new(member), partition.parts)]));
        }
        let (sort, mut terms) = self.colour(operand, context)?;
        let [Class { size, .. }] = sort[..] else { return element.fail("a tuple has no neighbours") };
        #[expect(clippy::arithmetic_side_effects, reason = "a class is small, and not empty")]
        let step = |from: i64| (from + if element.name == "successor" { 1 } else { size - 1 }) % size;
        let shifted = match terms.remove(0) {
            Term::Constant(colour) => Term::Constant(step(colour)),
            Term::Shift { of, by, .. } => Term::Shift { of, by: step(by), size },
            other => Term::Shift { of: Box::new(other), by: step(0), size },
        };
        Ok(Typed::Colour(sort, vec![shifted]))
    }

    fn multiset_operator(&mut self, element: &Element, context: Context) -> Checked<Multiset> {
        let made = match (&*element.name, &element.children[..]) {
            ("all" | "empty", _) => {
                let sort = self.declarations.sort(element.exactly::<1>()?[0])?;
                let colours = check_size(element, &sort)?;
                let is_all = element.name == "all";
                if is_all {
                    Multiset::new(sort, Bag::All, colours, colours)
                } else {
                    Ok(Multiset::empty(sort))
                }
            }
            ("add", _) => {
                Multiset::sum(self.alike(element, &self.declarations.tree.operands(element), context)?)
            }
            ("subtract", operands) => {
                let mut parts = self.alike(element, operands, context)?;
                let first = parts.remove(0);
                if parts.is_empty() { Ok(first) } else { Multiset::sum(parts).and_then(|it| first.minus(it)) }
            }
            // Some editors leave out a count of one.
            ("numberof", &[only]) => return self.multiset(only, context),
            // For GreatSPN and TAPAAL, the count holds for each of several colours.
            ("numberof", &[count, ref colours @ ..]) => {
                let count = self.number(count, context)?;
                Multiset::sum(self.alike(element, colours, context)?).and_then(|sum| count.scale(sum))
            }
            _ => {
                let [count, tokens] = element.exactly()?;
                self.number(count, context)?.scale(self.multiset(tokens, context)?)
            }
        };
        element.locate(made)
    }

    /// One or more multisets of one sort. If one has a partition where another has its members, the members count.
    fn alike(
        &mut self,
        element: &Element,
        operands: &[ElementId],
        context: Context,
    ) -> Checked<Vec<Multiset>> {
        let Some((&first, others)) = operands.split_first() else {
            return element.fail("expected an operand");
        };
        let mut parts = vec![self.multiset(first, context)?];
        let sort = parts[0].sort.clone();
        for &other in others {
            let part = self.multiset(other, Context { hint: &sort, ..context })?;
            let wider = self.declarations.widened(&sort, &part.sort);
            if wider != sort && !context.hint.starts_with(&wider) {
                return self.alike(element, operands, Context { hint: &wider, ..context });
            }
            self.expect_sort(other, &sort, &part.sort)?;
            parts.push(part);
        }
        Ok(parts)
    }

    fn count(&mut self, element: &Element, context: Context) -> Checked<Number> {
        let context = Context { hint: &[], ..context };
        element.locate(match &*element.name {
            "numberconstant" => {
                let mut inner = element.children.iter().map(|&it| self.element(it));
                if let Some(other) = inner.find(|it| !["positive", "natural", "integer"].contains(&&*it.name))
                {
                    return other.fail("expected the sort of a number");
                }
                Number::constant(element.integer("value")?)
            }
            "cardinality" => self.multiset(element.exactly::<1>()?[0], context)?.size(),
            _ => {
                let [tokens, one] = self.pair(element, element.exactly()?, context)?;
                if !matches!(one.bag, Bag::One(_)) {
                    return element.fail("expected one colour to count, found a multiset");
                }
                tokens.count(one)
            }
        })
    }

    fn arithmetic(&mut self, operator: Operator, element: &Element, context: Context) -> Checked<Typed> {
        let [left, right] = element.exactly()?;
        let (left, right) = (self.number(left, context)?, self.number(right, context)?);
        element.locate(left.apply(operator, right)).map(Typed::Number)
    }

    /// Two multisets of one sort.
    fn pair(&mut self, element: &Element, sides: [ElementId; 2], context: Context) -> Checked<[Multiset; 2]> {
        let mut parts = self.alike(element, &sides, context)?;
        Ok([parts.remove(0), parts.remove(0)])
    }

    fn truth(&mut self, id: ElementId, context: Context) -> Checked<Term> {
        self.colour_of(&[BOOL], id, context).map(|mut terms| terms.remove(0))
    }

    fn number(&mut self, id: ElementId, context: Context) -> Checked<Number> {
        let element = self.element(id);
        // GreatSPN writes the sums and differences of numbers with the operators of multisets.
        let typed = match &*element.name {
            name @ ("add" | "subtract") => {
                let operator = if name == "add" { Operator::Add } else { Operator::Subtract };
                self.nested(element, |this| this.arithmetic(operator, element, context))?
            }
            _ => self.term(id, Context { hint: &[], ..context })?,
        };
        let cause = format!("expected a number, found {}", self.describe(&typed));
        self.as_number(typed).map_or_else(|| self.element(id).fail(cause), Ok)
    }

    /// A colour of a range is its integer.
    fn as_number(&self, typed: Typed) -> Option<Number> {
        match typed {
            Typed::Number(number) => Some(number),
            Typed::Colour(sort, mut terms) if sort.len() == 1 => {
                let first = Number::constant(self.declarations.first_integer(sort[0])?).ok()?;
                let colour = match terms.remove(0) {
                    Term::Constant(colour) => Number::constant(colour),
                    term => Number::new(term, 0, sort[0].size.saturating_sub(1).into()),
                };
                colour.ok()?.apply(Operator::Add, first).ok()
            }
            _ => None,
        }
    }

    /// As [`Reader::term`], but a constant number is a colour where a range is wanted that holds it.
    fn coloured(&mut self, id: ElementId, context: Context) -> Checked<Typed> {
        let typed = self.term(id, context)?;
        if let Typed::Number(Number { term: Term::Constant(value), .. }) = typed
            && let Some(colour) = self.declarations.integer_colour(context.hint, value)
        {
            return Ok(Typed::Colour(vec![context.hint[0]], vec![Term::Constant(colour)]));
        }
        Ok(typed)
    }

    fn colour(&mut self, id: ElementId, context: Context) -> Checked<(Sort, Vec<Term>)> {
        match self.coloured(id, context)? {
            Typed::Colour(sort, terms) => Ok((sort, terms)),
            other => self.element(id).fail(format!("expected one colour, found {}", self.describe(&other))),
        }
    }

    fn colour_of(&mut self, sort: &[Class], id: ElementId, context: Context) -> Checked<Vec<Term>> {
        let (found, terms) = self.colour(id, Context { hint: sort, call: context.call })?;
        self.expect_sort(id, sort, &found).map(|()| terms)
    }

    fn multiset(&mut self, id: ElementId, context: Context) -> Checked<Multiset> {
        match self.coloured(id, context)? {
            Typed::Colour(sort, terms) => Ok(Multiset::one(sort, terms)),
            Typed::Tokens(tokens) => Ok(tokens),
            Typed::Number(_) => self.element(id).fail("expected a colour or a multiset, found a number"),
        }
    }

    fn multiset_of(&mut self, sort: &[Class], id: ElementId, context: Context) -> Checked<Multiset> {
        let tokens = self.multiset(id, Context { hint: sort, call: context.call })?;
        self.expect_sort(id, sort, &tokens.sort).map(|()| tokens)
    }

    fn expect_sort(&self, id: ElementId, wanted: &[Class], found: &[Class]) -> Checked<()> {
        if wanted == found {
            return Ok(());
        }
        let [wanted, found] = [wanted, found].map(|sort| self.declarations.describe(sort));
        self.element(id).fail(format!("expected the sort {wanted}, found {found}"))
    }

    fn describe(&self, typed: &Typed) -> String {
        match typed {
            Typed::Colour(sort, _) => format!("a colour of {}", self.declarations.describe(sort)),
            Typed::Number(_) => "a number".into(),
            Typed::Tokens(tokens) => format!("a multiset of {}", self.declarations.describe(&tokens.sort)),
        }
    }
}
