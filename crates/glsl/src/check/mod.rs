//! The checker: applies the language's rules to a syntax tree and makes a typed [`Unit`].

mod block;
mod builtin;
mod call;
mod constructor;
mod expression;
mod function;
mod interface;
mod layout;
mod lvalue;
mod operator;
mod qualifier;
mod statement;
mod type_spec;
mod variable;

use rustc_hash::FxHashMap;

use crate::diagnostic::{Loc, Log, Result};
use crate::feature;
use crate::hir::{Function, FunctionId, Signature, Stmt, StmtId, Unit, VarId, Variable};
use crate::language::{Feature, Language, Stage, stage_name};
use crate::limits::Limits;
use crate::qualifier::{Layout, Q};
use crate::syntax::ast::{self, Ast, Declaration};
use crate::types::{Holds, Name, Type};
use crate::workaround::Allow;

#[derive(Clone)]
enum Symbol {
    Variable(VarId),
    /// A member of a block that has no instance name.
    Member(VarId, usize),
    Type(Type),
    /// The overloads are in [`Checker::functions`].
    Function,
    /// A block's name, which nothing else may take.
    Block,
}

#[derive(Default)]
struct Scope {
    symbols: FxHashMap<Name, Symbol>,
    precisions: Vec<(Type, Q)>,
}

struct Checker<'a> {
    ast: &'a Ast,
    language: Language,
    limits: &'a Limits,
    log: &'a mut Log,
    unit: Unit,
    scopes: Vec<Scope>,
    functions: FxHashMap<Name, Vec<FunctionId>>,
    /// The prototype of each subroutine type.
    subroutine_types: FxHashMap<Name, FunctionId>,
    /// The function whose body is being checked.
    function: FunctionId,
    loops: u32,
    switches: u32,
    branches: u32,
    /// The last end of a critical section so far.
    interlock: Option<crate::builtin::function::Edge>,
    expression_depth: u32,
    constant_components: usize,
    uniform_defaults: Layout,
    buffer_defaults: Layout,
    output_defaults: Layout,
    /// The next free offset in each atomic counter binding.
    counter_offsets: FxHashMap<u32, u32>,
}

/// Checks a shader. Errors go to the log; the unit is of use only if there were none.
pub fn check(ast: &Ast, limits: &Limits, log: &mut Log) -> Unit {
    let initializers = Function::new(
        "".into(),
        Signature {
            returns: Type::Void,
            parameters: Vec::new(),
        },
    );
    let unit = Unit {
        language: ast.language,
        variables: Vec::new(),
        functions: vec![initializers],
        exprs: Vec::with_capacity(ast.exprs.len()),
        stmts: Vec::with_capacity(ast.stmts.len()),
        input_layout: Layout::default(),
        output_layout: Layout::default(),
        feedback_strides: Vec::new(),
        per_vertex: Vec::new(),
        precise: false,
        invariant_all: ast.invariant_all,
    };
    let mut checker = Checker {
        ast,
        language: ast.language,
        limits,
        log,
        unit,
        scopes: vec![Scope::default()],
        functions: FxHashMap::default(),
        subroutine_types: FxHashMap::default(),
        function: FunctionId::INITIALIZERS,
        loops: 0,
        switches: 0,
        branches: 0,
        interlock: None,
        expression_depth: 0,
        constant_components: 0,
        uniform_defaults: Layout::default(),
        buffer_defaults: Layout::default(),
        output_defaults: Layout::default(),
        counter_offsets: FxHashMap::default(),
    };
    if let Err(error) = checker.shader() {
        checker.log.error(&error);
    }
    checker.unit
}

impl Checker<'_> {
    fn shader(&mut self) -> Result {
        let start = Loc {
            source: 0,
            line: 1,
            column: 1,
        };
        let feature = match self.stage() {
            Stage::Vertex | Stage::Fragment => feature::ALWAYS,
            // A desktop context that can create a geometry shader has the stage in every version.
            Stage::Geometry if !self.language.es => feature::ALWAYS,
            Stage::Geometry => feature::GEOMETRY,
            Stage::TessControl | Stage::TessEval => feature::TESSELLATION,
            Stage::Compute => feature::COMPUTE,
        };
        self.require(
            feature,
            start,
            format_args!("the {} stage", stage_name(self.stage())),
        )?;
        self.unit[FunctionId::INITIALIZERS].body = self.statements(&self.ast.declarations)?;
        self.check_fragment_outputs(start)
    }

    fn declaration(
        &mut self,
        declaration: &Declaration,
        loc: Loc,
        out: &mut Vec<StmtId>,
    ) -> Result {
        match declaration {
            Declaration::Variables(variables) => self.variables(variables, loc, out),
            Declaration::Function(function) => self.function_declaration(function, loc),
            Declaration::Block(block) => self.block(block, loc),
            Declaration::Precision(precision, ty) => self.default_precision(*precision, ty, loc),
            Declaration::Qualifiers(qualifiers, names) if names.is_empty() => {
                self.default_layout(qualifiers, loc)
            }
            Declaration::Qualifiers(qualifiers, names) => self.requalify(qualifiers, names, loc),
        }
    }

    fn stage(&self) -> Stage {
        self.language.stage
    }

    fn has(&self, feature: Feature) -> bool {
        self.language.has(feature)
    }

    fn require(&self, feature: Feature, loc: Loc, what: impl std::fmt::Display) -> Result {
        self.language.require(feature, loc, what)
    }

    /// As [`Self::require`], for what shaders are known to use before its time: the log only notes
    /// that.
    fn prefer(&self, feature: Feature, loc: Loc, what: impl std::fmt::Display) {
        prefer!(
            self.log,
            self.has(feature),
            loc,
            "{what} is not part of {}",
            self.language
        );
    }

    fn allows(&self, workaround: Allow) -> bool {
        self.language.allows(workaround)
    }

    /// Whether the user lets this shader, though of GLSL 1.10, have the conversions and arrays of
    /// GLSL 1.20.
    fn borrows_from_120(&self) -> bool {
        !self.language.es && self.allows(Allow::SUBSET_OF_120)
    }

    /// Fails unless arrays are values, as they are from GLSL 1.20 on. Inside a structure they
    /// always pass.
    fn require_array_values(&self, ty: &Type, loc: Loc, what: &str) -> Result {
        if ty.is_array() && !self.borrows_from_120() {
            self.require(feature::V120, loc, what)?;
        } else if !ty.is_array() && ty.holds(Holds::ARRAY) {
            self.prefer(feature::V120, loc, what);
        }
        Ok(())
    }

    fn is_global(&self) -> bool {
        self.scopes.len() == 1
    }

    fn syntax(&self, id: ast::ExprId) -> Loc {
        self.ast.exprs[id.0 as usize].loc
    }

    fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(Scope::default());
        let result = body(self);
        self.scopes.pop();
        result
    }

    fn scope(&mut self) -> &mut Scope {
        let innermost = self.scopes.len() - 1;
        &mut self.scopes[innermost]
    }

    fn lookup(&mut self, name: &Name) -> Option<Symbol> {
        let declared = self
            .scopes
            .iter()
            .rev()
            .find_map(|scope| scope.symbols.get(name))
            .cloned();
        declared.or_else(|| self.declare_builtin(name))
    }

    fn check_name(&mut self, name: &str, loc: Loc) -> Result {
        ensure!(
            !name.starts_with("gl_"),
            loc,
            "`{name}` has the reserved prefix `gl_`"
        );
        if name.contains("__") {
            self.log.warning(
                loc,
                format_args!("names with `__`, as `{name}`, are reserved"),
            );
        }
        Ok(())
    }

    fn declare(&mut self, name: &Name, symbol: Symbol, loc: Loc) -> Result {
        self.check_name(name, loc)?;
        let repeatable = matches!(symbol, Symbol::Function | Symbol::Block)
            .then(|| std::mem::discriminant(&symbol));
        match self.scope().symbols.insert(name.clone(), symbol) {
            Some(old) if repeatable != Some(std::mem::discriminant(&old)) => {
                bail!(loc, "`{name}` is already declared in this scope")
            }
            _ => Ok(()),
        }
    }

    fn add_variable(&mut self, variable: Variable) -> VarId {
        self.unit.variables.push(variable);
        VarId(self.unit.variables.len() as u32 - 1)
    }

    fn add_statement(&mut self, statement: Stmt) -> StmtId {
        self.unit.stmts.push(statement);
        StmtId(self.unit.stmts.len() as u32 - 1)
    }
}
