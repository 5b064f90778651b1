//! Functions, and structured control flow (SPIR-V 1.0 section 2.11) as statements.

use rustc_hash::FxHashMap;
use spirv::{Op, StorageClass};

use super::module::Inst;
use super::{Id, Shape, Translator};
use crate::diagnostic::Result;
use crate::limits::{MAX_NESTING, with_stack};

/// A function's blocks by label, in the order of the module. Each is taken once.
struct Blocks<'a> {
    bodies: FxHashMap<Id, (usize, &'a [Inst<'a>])>,
    taken: rustc_hash::FxHashSet<Id>,
}

/// The blocks at which the constructs around the current code end.
#[derive(Clone, Copy, Default)]
struct Exits {
    /// Reaching it ends the current list of statements.
    end: Option<Id>,
    loop_merge: Option<Id>,
    loop_continue: Option<Id>,
    /// Of a switch inside the innermost loop.
    switch_merge: Option<Id>,
    depth: u32,
}

impl Translator<'_> {
    /// Translates the entry point and what it calls. Other functions may belong to other stages.
    pub(super) fn functions(&mut self, insts: &[Inst], entry: Id) -> Result {
        let named = insts
            .split(|inst| inst.op == Op::FunctionEnd)
            .filter_map(|function| Some((function.first()?.word(1).ok()?, function)));
        let mut all = named.collect::<FxHashMap<_, _>>();
        let mut pending = vec![entry];
        let mut reached = Vec::new();
        while let Some(id) = pending.pop() {
            let function = all.remove(&id);
            pending.extend(
                function
                    .into_iter()
                    .flatten()
                    .filter(|inst| inst.op == Op::FunctionCall)
                    .filter_map(|call| call.word(2).ok()),
            );
            reached.extend(function);
        }
        let headers = reached
            .iter()
            .map(|function| self.header(function))
            .collect::<Result<Vec<_>>>()?;
        headers
            .iter()
            .try_for_each(|header| self.line(format!("{header};")))?;
        reached
            .into_iter()
            .zip(headers)
            .try_for_each(|(function, header)| self.function(function, header))
    }

    fn header(&mut self, function: &[Inst]) -> Result<String> {
        let mut parameters = Vec::new();
        for &parameter in function
            .iter()
            .filter(|inst| inst.op == Op::FunctionParameter)
        {
            let info = self.info(parameter.word(0)?)?;
            let name = format!("v{}", parameter.word(1)?);
            let (direction, ty) = match info.shape {
                Shape::Pointer(StorageClass::AtomicCounter, _) => ("", "atomic_uint"),
                Shape::Pointer(class, _) if class != StorageClass::UniformConstant => {
                    ("inout ", &*info.name)
                }
                _ => ("", &*info.name),
            };
            parameters.push(format!("{direction}{ty} {name}{}", info.dimensions));
            self.alias(parameter, name)?;
        }
        Ok(format!(
            "{} f{}({})",
            self.type_name(function[0].word(0)?)?,
            function[0].word(1)?,
            parameters.join(", ")
        ))
    }

    fn function(&mut self, function: &[Inst], header: String) -> Result {
        let bodies = function
            .chunk_by(|_, next| next.op != Op::Label)
            .skip(1)
            .enumerate();
        let bodies = bodies
            .map(|(order, block)| Ok((block[0].word(0)?, (order, &block[1..]))))
            .collect::<Result<FxHashMap<_, _>>>()?;
        let first = function
            .iter()
            .find(|inst| inst.op == Op::Label)
            .ok_or_else(|| error!(None, "a SPIR-V function has no body"))?
            .word(0)?;
        self.line(header + " {")?;
        let start = self.text.len();
        self.run_from(
            first,
            &mut Blocks {
                bodies,
                taken: Default::default(),
            },
            Exits::default(),
        )?;
        let returns = self.type_name(function[0].word(0)?)?;
        self.line(if returns == "void" {
            "}".into()
        } else {
            format!("{returns} unreached; return unreached; }}")
        })?;
        self.text
            .insert_str(start, &std::mem::take(&mut self.locals));
        Ok(())
    }

    /// Translates the blocks from one on, until control leaves the current construct.
    fn run_from(&mut self, mut label: Id, blocks: &mut Blocks, mut exits: Exits) -> Result {
        exits.depth += 1;
        ensure!(
            exits.depth < MAX_NESTING,
            None,
            "the code is over the nesting limit of {MAX_NESTING}"
        );
        loop {
            let Some(&(_, body)) = blocks
                .bodies
                .get(&label)
                .filter(|_| blocks.taken.insert(label))
            else {
                bail!(
                    None,
                    "SPIR-V block {label} is missing, or its control flow is not structured"
                )
            };
            let next = with_stack(
                || match body.iter().rfind(|inst| inst.op == Op::LoopMerge) {
                    Some(&merge) => self.repeat(label, body, merge, blocks, exits),
                    None => self.block(label, body, blocks, exits),
                },
            )?;
            match next {
                Some(next) if !self.leaves(next, exits)? => label = next,
                _ => return Ok(()),
            }
        }
    }

    /// Writes the jump that a branch to a block is, if it is one.
    fn leaves(&mut self, target: Id, exits: Exits) -> Result<bool> {
        let jump = match Some(target) {
            at if at == exits.end => String::new(),
            at if at == exits.switch_merge => "break;".into(),
            at if at == exits.loop_continue => "continue;".into(),
            at if at == exits.loop_merge => format!("done{target} = true; break;"),
            _ => return Ok(false),
        };
        self.line(jump).map(|()| true)
    }

    /// Gives the phis of `to` their values for the edge from `from`.
    fn cross(&mut self, from: Id, to: Id, blocks: &Blocks) -> Result {
        for &phi in blocks
            .bodies
            .get(&to)
            .into_iter()
            .flat_map(|(_, body)| body.iter().take_while(|inst| inst.op == Op::Phi))
        {
            if let Some(pair) = phi.rest(2).chunks_exact(2).find(|pair| pair[1] == from) {
                self.line(format!(
                    "p{} = {};",
                    phi.word(1)?,
                    self.value(pair[0])?.text
                ))?;
            }
        }
        Ok(())
    }

    fn branch(&mut self, from: Id, to: Id, blocks: &mut Blocks, exits: Exits) -> Result {
        self.cross(from, to, blocks)?;
        if self.leaves(to, exits)? {
            Ok(())
        } else {
            self.run_from(to, blocks, exits)
        }
    }

    /// Translates one block and any selection that it heads, and gives the block that follows.
    fn block(
        &mut self,
        label: Id,
        body: &[Inst],
        blocks: &mut Blocks,
        exits: Exits,
    ) -> Result<Option<Id>> {
        let Some((&last, body)) = body.split_last() else {
            bail!(None, "SPIR-V block {label} is empty")
        };
        let merge = body
            .last()
            .filter(|inst| inst.op == Op::SelectionMerge)
            .map(|inst| inst.word(0))
            .transpose()?;
        body.iter()
            .filter(|inst| !matches!(inst.op, Op::SelectionMerge | Op::LoopMerge))
            .try_for_each(|&inst| self.instruction(inst))?;
        match last.op {
            Op::Branch => {
                return self
                    .cross(label, last.word(0)?, blocks)
                    .and(last.word(0).map(Some));
            }
            Op::BranchConditional => {
                let inner = Exits {
                    end: merge.or(exits.end),
                    ..exits
                };
                self.line(format!("if ({}) {{", self.operand(last, 0)?))?;
                self.branch(label, last.word(1)?, blocks, inner)?;
                self.line("} else {")?;
                self.branch(label, last.word(2)?, blocks, inner)?;
                self.line("}")?;
            }
            Op::Switch => self.switch(
                label,
                last,
                blocks,
                Exits {
                    switch_merge: merge,
                    ..exits
                },
            )?,
            Op::Return => self.line("return;")?,
            Op::ReturnValue => self.line(format!("return {};", self.operand(last, 0)?))?,
            Op::Kill | Op::TerminateInvocation => self.line("discard;")?,
            Op::Unreachable => {}
            other => bail!(None, "SPIR-V instruction Op{other:?} cannot end a block"),
        }
        Ok(merge)
    }

    fn switch(&mut self, label: Id, switch: Inst, blocks: &mut Blocks, exits: Exits) -> Result {
        let value = self.value(switch.word(0)?)?;
        let words = self.numeric(value.ty)?.base.words() as usize;
        let mut selector = String::new();
        let mut cases = Vec::new();
        for (number, case) in switch.rest(2).chunks_exact(words + 1).enumerate() {
            let label = if let [low, high, _] = *case {
                // GLSL switches on 32 bits only, so a wide selector is first turned into the number
                // of its case.
                let literal = u64::from(high) << 32 | u64::from(low);
                selector += &format!(
                    "uint(uint64_t({}) == {literal}ul) * {}u + ",
                    value.text,
                    number + 1
                );
                number as u32 + 1
            } else {
                case[0]
            };
            cases.push((case[words], format!("case {label}u:")));
        }
        selector += &if words == 1 {
            format!("uint({})", value.text)
        } else {
            "0u".into()
        };
        cases.push((switch.word(1)?, "default:".into()));
        cases.sort_by_key(|(target, _)| blocks.bodies.get(target).map(|(order, _)| *order));
        let groups: Vec<_> = cases.chunk_by(|a, b| a.0 == b.0).collect();
        groups
            .iter()
            .try_for_each(|group| self.cross(label, group[0].0, blocks))?;
        self.line(format!("switch ({selector}) {{"))?;
        for (index, group) in groups.iter().enumerate() {
            group.iter().try_for_each(|(_, text)| self.line(text))?;
            let inner = Exits {
                end: groups
                    .get(index + 1)
                    .map(|next| next[0].0)
                    .filter(|&next| Some(next) != exits.switch_merge),
                ..exits
            };
            if !self.leaves(group[0].0, inner)? {
                self.run_from(group[0].0, blocks, inner)?;
            }
            self.line(";")?;
        }
        self.line(
            exits
                .loop_merge
                .map_or("}".into(), |merge| format!("}} if (done{merge}) break;")),
        )
    }

    /// The continue construct runs at the top of every iteration but the first, where `continue`
    /// leads.
    fn repeat(
        &mut self,
        header: Id,
        body: &[Inst],
        merge: Inst,
        blocks: &mut Blocks,
        outer: Exits,
    ) -> Result<Option<Id>> {
        let continuing = merge.word(1)?;
        let merge = merge.word(0)?;
        let exits = Exits {
            loop_merge: Some(merge),
            loop_continue: Some(continuing),
            depth: outer.depth,
            ..Exits::default()
        };
        self.line(format!(
            "for (bool done{merge} = false, again{merge} = false;; again{merge} = true) {{"
        ))?;
        let top = self.text.len();
        if let Some(next) = self.block(header, body, blocks, exits)?
            && !self.leaves(next, exits)?
        {
            self.run_from(next, blocks, exits)?;
        }
        if continuing != header {
            let iteration = self.text.split_off(top);
            self.line(format!("if (again{merge}) {{"))?;
            self.run_from(
                continuing,
                blocks,
                Exits {
                    end: Some(header),
                    loop_continue: None,
                    ..exits
                },
            )?;
            self.line(format!("}}\n{iteration}"))?;
        }
        self.line("}").map(|()| Some(merge))
    }
}
