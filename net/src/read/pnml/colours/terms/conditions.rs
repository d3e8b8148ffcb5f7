//! The terms that are true or false.

use super::{Checked, Context, Element, ElementId, Reader, Typed};
use crate::colour::{Operator, Term};
use crate::read::fault::unsupported;

impl Reader<'_> {
    pub(super) fn condition(&mut self, element: &Element, context: Context) -> Checked<Term> {
        let (context, not) = (Context { hint: &[], ..context }, |inner| Term::Not(Box::new(inner)));
        let (operator, is_reversed) = match &*element.name {
            "and" | "or" if element.children.is_empty() => return element.fail("expected an operand"),
            "and" | "or" => {
                let operands = self.declarations.tree.operands(element).into_iter();
                let parts = operands.map(|it| self.truth(it, context)).collect::<Checked<_>>()?;
                return Ok(if element.name == "and" { Term::And(parts) } else { Term::Or(parts) });
            }
            "not" => return self.truth(element.exactly::<1>()?[0], context).map(not),
            "imply" => {
                let [premise, conclusion] = element.exactly()?;
                return Ok(Term::Or(vec![
                    not(self.truth(premise, context)?),
                    self.truth(conclusion, context)?,
                ]));
            }
            "contains" => return self.contains(element, element.exactly()?, context),
            "inequality" | "neq" => {
                return self.compare(Operator::Equal, element, element.exactly()?, context).map(not);
            }
            "equality" | "eq" => (Operator::Equal, false),
            "lessthan" | "lt" | "ltp" => (Operator::Less, false),
            "greaterthan" | "gt" | "gtp" => (Operator::Less, true),
            "lessthanorequal" | "leq" => (Operator::AtMost, false),
            "greaterthanorequal" | "geq" => (Operator::AtMost, true),
            name if ["string", "list", "memberatindex"].iter().any(|mark| name.contains(mark)) => {
                return element
                    .locate(unsupported(&format!("terms beyond symmetric nets, such as `{name}`,")));
            }
            _ => return element.fail("no term of a symmetric net has this name"),
        };
        let [left, right] = element.exactly()?;
        self.compare(operator, element, if is_reversed { [right, left] } else { [left, right] }, context)
    }

    /// Colours of one class are ordered as they were declared. Those of different ranges compare as integers.
    fn compare(
        &mut self,
        operator: Operator,
        element: &Element,
        sides: [ElementId; 2],
        context: Context,
    ) -> Checked<Term> {
        let [left, right] = sides;
        match (self.term(left, context)?, self.term(right, context)?) {
            (Typed::Colour(sort, left), Typed::Colour(other, right)) if sort == other => {
                if operator != Operator::Equal && sort.len() > 1 {
                    return element.fail("tuples have no order");
                }
                let mut tests: Vec<_> =
                    left.into_iter().zip(right).map(|(a, b)| Term::binary(operator, a, b)).collect();
                Ok(if tests.len() == 1 { tests.remove(0) } else { Term::And(tests) })
            }
            (Typed::Tokens(_), _) | (_, Typed::Tokens(_)) if operator == Operator::Equal => {
                Ok(Term::And(vec![
                    self.contains(element, [left, right], context)?,
                    self.contains(element, [right, left], context)?,
                ]))
            }
            (left, right) => {
                let cause = format!("cannot compare {} with {}", self.describe(&left), self.describe(&right));
                match (self.as_number(left), self.as_number(right)) {
                    (Some(left), Some(right)) => Ok(Term::binary(operator, left.term, right.term)),
                    _ => element.fail(cause),
                }
            }
        }
    }

    fn contains(&mut self, element: &Element, sides: [ElementId; 2], context: Context) -> Checked<Term> {
        let [whole, part] = self.pair(element, sides, context)?;
        element.locate(whole.contains(part))
    }
}
