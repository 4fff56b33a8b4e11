//! The syntax tree of a `.swarm` file.

use super::Span;

/// How deeply expressions may nest, calls included. It keeps every pass within its stack.
pub(super) const MAX_DEPTH: usize = 120;

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) enum Declaration {
    Use(Name),
    Extends(Name),
    Drop(Name),
    /// `lights`, `agreement`, `visibility` or `multiplicity`, and its words.
    Setting(Name, Vec<Name>),
    /// The rule is the function named `rule`.
    Function(Function),
    Claim(Claim),
    Expect(Expectation),
}

#[derive(Clone, Debug)]
pub(super) struct Function {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub(super) struct Parameter {
    pub name: Name,
    pub type_name: Name,
    pub is_list: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ClaimKind {
    Always,
    Eventually,
    EventuallyAlways,
    LeadsTo,
    Sometimes,
}

impl ClaimKind {
    /// Whether only an endless execution can refute it.
    pub fn is_about_the_future(self) -> bool {
        !matches!(self, ClaimKind::Always | ClaimKind::Sometimes)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Claim {
    /// `None` for an `assume`.
    pub kind: Option<ClaimKind>,
    pub name: Name,
    /// The variable of `for r`.
    pub subject: Option<Name>,
    /// The condition of `given`, or the left side of `leads to`.
    pub hypothesis: Option<Expr>,
    pub body: Expr,
}

/// An `expect` line: a verdict, and the words that describe the run.
#[derive(Clone, Debug)]
pub(crate) struct Expectation {
    pub verdict: Name,
    pub words: Vec<String>,
}

#[derive(Clone, Debug)]
pub(super) struct Expr {
    pub kind: Box<Kind>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Number(String),
    Name(String),
    Point(Expr, Expr),
    List(Vec<Expr>),
    Comprehension(Comprehension),
    Call(Name, Vec<Expr>),
    Field(Expr, Name),
    Index(Expr, Expr),
    Negate(Expr),
    Not(Expr),
    Binary(Operator, Expr, Expr),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Implies(Expr, Expr),
    If(Vec<Arm>),
    Block(Vec<Statement>),
    /// `with up towards`: the direction, and the body.
    WithUp(Expr, Expr),
    /// `with frame`: the origin and the two unit vectors, and the body.
    WithFrame([Expr; 3], Expr),
    Finds(Expr, Expr),
    SetLight(Expr),
    Move(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Range,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
}

#[derive(Clone, Debug)]
pub(super) struct Arm {
    /// The `if` with its condition, or the `else`.
    pub head: Span,
    pub condition: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub(super) enum Statement {
    Let(Name, Expr),
    Expr(Expr),
}

#[derive(Clone, Debug)]
pub(super) struct Comprehension {
    pub item: Expr,
    pub clauses: Vec<Clause>,
    pub key: Option<Expr>,
}

#[derive(Clone, Debug)]
pub(super) enum Clause {
    For(Name, Expr),
    If(Expr),
}
