//! Recursive descent, from the loosest binding to the tightest: relations, sums, products, signs,
//! powers, and then transposes and subscripts.

use super::tokens::{self, Token};
use super::tree::{Call, Comparison, Expr, Kind, Operator, Subscript};
use crate::limits;
use crate::model::fault::{Checked, Fault, Span};

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token, Span)>,
    position: usize,
    depth: usize,
    /// Directly inside a block matrix, where MATLAB takes a space for a comma.
    in_blocks: bool,
}

pub(in crate::model) fn parse_expression(text: &str) -> Checked<Expr> {
    let mut parser = Parser::new(text)?;
    let expression = parser.sum()?;
    if let Token::Relation(_) = parser.peek() {
        let remedy = "write constraints in `subject_to`";
        return Err(parser.fault("a relation has no value", remedy));
    }
    parser.finish().map(|()| expression)
}

pub(in crate::model) fn parse_comparison(text: &str) -> Checked<Comparison> {
    let mut parser = Parser::new(text)?;
    let mut comparison = Comparison { sides: vec![parser.sum()?], relations: Vec::new() };
    while let Token::Relation(relation) = parser.peek() {
        comparison.relations.push((relation, parser.advance()));
        comparison.sides.push(parser.sum()?);
    }
    parser.finish()?;
    if comparison.relations.is_empty() {
        let remedy = "compare it with something by `<=`, `>=`, `==`, `<<` or `>>`";
        return Err(Fault::new("a constraint needs a relation", remedy));
    }
    Ok(comparison)
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Checked<Self> {
        Ok(Self { text, tokens: tokens::split(text)?, position: 0, depth: 0, in_blocks: false })
    }

    fn sum(&mut self) -> Checked<Expr> {
        let mut terms = vec![self.product()?];
        while let Token::Sign(sign @ ('+' | '-')) = self.peek() {
            if self.in_blocks && self.follows_space(0) && !self.follows_space(1) {
                let remedy = format!("write `a, {sign}b` for two entries, or `a {sign} b` for one");
                return Err(self.fault("this sign may start a new entry or join two terms", remedy));
            }
            let start = self.advance();
            let term = self.product()?;
            terms.push(if sign == '-' {
                self.node(Kind::Negation(term.into()), start)
            } else {
                term
            });
        }
        let start = terms[0].span;
        Ok(if terms.len() == 1 { terms.remove(0) } else { self.node(Kind::Sum(terms), start) })
    }

    fn product(&mut self) -> Checked<Expr> {
        let (first, mut factors) = (self.signed(Self::power)?, Vec::new());
        while let Token::Operator(operator) = self.peek() {
            self.advance();
            factors.push((operator, self.signed(Self::power)?));
        }
        let start = first.span;
        Ok(if factors.is_empty() {
            first
        } else {
            self.node(Kind::Product(first.into(), factors), start)
        })
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Checked<Expr>) -> Checked<Expr> {
        let (start, mut is_negative) = (self.span(), false);
        while let Token::Sign(sign @ ('+' | '-')) = self.peek() {
            is_negative ^= sign == '-';
            self.advance();
        }
        let operand = operand(self)?;
        Ok(if is_negative { self.node(Kind::Negation(operand.into()), start) } else { operand })
    }

    fn power(&mut self) -> Checked<Expr> {
        let base = self.postfix()?;
        let Token::Power { entrywise } = self.peek() else { return Ok(base) };
        self.advance();
        let (start, exponent) = (base.span, self.signed(Self::postfix)?);
        if matches!(self.peek(), Token::Power { .. })
            || self.tokens[self.position - 1].0 == Token::Transpose
        {
            let message = "MATLAB and Python group this power differently";
            return Err(Fault::new(message, "add brackets, as in `(A^2)'` or `2^(3^2)`")
                .at(start.to(exponent.span)));
        }
        Ok(self
            .node(Kind::Power { base: base.into(), exponent: exponent.into(), entrywise }, start))
    }

    fn postfix(&mut self) -> Checked<Expr> {
        let (mut operand, depth) = (self.primary()?, self.depth);
        while self.peek() == Token::Transpose || self.opens('[') {
            self.descend()?;
            let start = operand.span;
            let kind = if self.peek() == Token::Transpose {
                self.advance();
                Kind::Transpose(operand.into())
            } else {
                Kind::Index(
                    operand.into(),
                    self.enclosed(']', false, |it| it.list(Self::subscript))?,
                )
            };
            operand = self.node(kind, start);
        }
        self.depth = depth;
        Ok(operand)
    }

    fn primary(&mut self) -> Checked<Expr> {
        let start = self.span();
        let written = &self.text[start.start..start.end];
        let kind = match self.peek() {
            Token::Sign('(') => self.enclosed(')', false, Self::sum)?.kind,
            Token::Sign('[') => Kind::Blocks(self.enclosed(']', true, Self::rows)?),
            token @ (Token::Number(_) | Token::Word | Token::Name) => {
                self.advance();
                match token {
                    Token::Number(number) => Kind::Number(number),
                    Token::Word => Kind::Word(written[1..written.len() - 1].into()),
                    _ if self.opens('(') => {
                        let arguments = self.enclosed(')', false, |it| it.list(Self::argument))?;
                        Kind::Call(Call { name: written.into(), name_span: start, arguments })
                    }
                    _ => Kind::Name(written.into()),
                }
            }
            Token::Operator(Operator::Times) if self.in_blocks => {
                let remedy = "write the mirror block out, as in `[A, B; B', C]`";
                return Err(self.fault("a block or a factor is missing here", remedy));
            }
            _ => {
                let remedy = "write a number, a name or an expression in brackets";
                return Err(self.fault("a value is missing here", remedy));
            }
        };
        Ok(self.node(kind, start))
    }

    fn rows(&mut self) -> Checked<Vec<Vec<Expr>>> {
        if self.peek() == Token::Sign(']') {
            return Ok(Vec::new());
        }
        let mut rows = vec![self.list(Self::sum)?];
        while self.accept(';') && self.peek() != Token::Sign(']') {
            rows.push(self.list(Self::sum)?);
        }
        Ok(rows)
    }

    fn argument(&mut self) -> Checked<(Option<String>, Expr)> {
        let mut keyword = None;
        if self.peek() == Token::Name && self.tokens[self.position + 1].0 == Token::Sign('=') {
            let Span { start, end } = self.advance();
            keyword = Some(self.text[start..end].into());
            self.advance();
        }
        Ok((keyword, self.sum()?))
    }

    fn subscript(&mut self) -> Checked<Subscript> {
        let bound = |parser: &mut Self| match parser.peek() {
            Token::Sign(':' | ',' | ']') => Ok(None),
            _ => parser.sum().map(Some),
        };
        let start = if self.peek() == Token::Sign(':') { None } else { Some(self.sum()?) };
        match (start, self.accept(':')) {
            (Some(index), false) => Ok(Subscript::At(index)),
            (start, _) => {
                let stop = bound(self)?;
                let step = if self.accept(':') { bound(self)? } else { None };
                Ok(Subscript::Slice([start, stop, step].into()))
            }
        }
    }

    /// One item or more, with commas between them and perhaps after the last.
    fn list<T>(&mut self, item: fn(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(',') && !matches!(self.peek(), Token::Sign(')' | ']' | ';')) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// What stands between the bracket that comes next and `closing`.
    fn enclosed<T>(
        &mut self,
        closing: char,
        in_blocks: bool,
        inside: fn(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        self.descend()?;
        let (opening, outer) = (self.advance(), std::mem::replace(&mut self.in_blocks, in_blocks));
        let inner = inside(self)?;
        if !self.accept(closing) {
            return Err(match self.peek() {
                Token::End => {
                    Fault::new("this bracket is never closed", format!("add `{closing}`"))
                        .at(opening)
                }
                _ => self.unexpected(),
            });
        }
        (self.in_blocks, self.depth) = (outer, self.depth - 1);
        Ok(inner)
    }

    fn descend(&mut self) -> Checked<()> {
        self.depth += 1;
        if self.depth <= limits::EXPRESSION_NESTING {
            return Ok(());
        }
        let message = format!("this is nested more than {} deep", limits::EXPRESSION_NESTING);
        Err(self.fault(message, "remove brackets, or give a part of it a name in `data`"))
    }

    fn finish(&self) -> Checked<()> {
        if self.peek() == Token::End { Ok(()) } else { Err(self.unexpected()) }
    }

    /// For a token that cannot follow a complete value.
    fn unexpected(&self) -> Fault {
        let starts_value =
            matches!(self.peek(), Token::Number(_) | Token::Name | Token::Sign('(' | '['));
        let remedy = match self.peek() {
            _ if starts_value && self.in_blocks && self.follows_space(0) => {
                "separate entries by commas and rows by semicolons, as in `[A, B; C, D]`"
            }
            _ if starts_value => {
                "write `*` for a product, and a [[problem.family]] to repeat an expression"
            }
            Token::Sign('=') => "write `==` for an equation",
            Token::Sign(':') => {
                "write `x[0:3]` for a slice, and `range(0, 3)` for the numbers 0, 1, 2"
            }
            Token::Sign(',' | ';') if self.depth == 0 => {
                "give each expression as a text of its own, and write numbers with a decimal point"
            }
            Token::Sign(',') => "write sizes as in `zeros(2, 3)`, and a vector as in `[1; 2]`",
            Token::Relation(_) => "write a constraint without brackets around it, one to a text",
            _ => "check the brackets",
        };
        let Span { start, end } = self.span();
        let written: String = self.text[start..end].chars().take(40).collect();
        self.fault(format!("`{}` is not expected here", written.escape_debug()), remedy)
    }

    fn fault(&self, message: impl Into<String>, remedy: impl Into<String>) -> Fault {
        Fault::new(message, remedy).at(self.span())
    }

    /// A node from `start` to the last token that was read.
    fn node(&self, kind: Kind, start: Span) -> Expr {
        Expr { kind, span: start.to(self.tokens[self.position - 1].1) }
    }

    /// Whether this bracket comes next, and belongs to what stands before it.
    fn opens(&self, bracket: char) -> bool {
        self.peek() == Token::Sign(bracket) && !(self.in_blocks && self.follows_space(0))
    }

    fn follows_space(&self, ahead: usize) -> bool {
        let at = self.position + ahead;
        self.tokens[at - 1].1.end < self.tokens[at].1.start
    }

    fn peek(&self) -> Token {
        self.tokens[self.position].0
    }

    fn span(&self) -> Span {
        self.tokens[self.position].1
    }

    fn advance(&mut self) -> Span {
        self.position += 1;
        self.tokens[self.position - 1].1
    }

    fn accept(&mut self, sign: char) -> bool {
        let is_next = self.peek() == Token::Sign(sign);
        self.position += usize::from(is_next);
        is_next
    }
}
