//! Program binaries (OpenGL 4.6, section 7.5).
//!
//! A binary holds what the program was linked from, and loading it compiles and links again. That
//! takes well under a millisecond for a usual program, and makes a binary valid on every CPU and
//! for every later release.
//!
//! Numbers are little-endian `u32`s, and a string or list is its count followed by its items:
//!
//! ```text
//! "FGLP" version checksum        the checksum is FNV-1a over all that follows it
//! separable separate_feedback
//! list of (stage, source)        stages count from 0 in pipeline order
//! list of (attribute, location)
//! list of (output, location, index)
//! list of feedback varyings
//!
//! source: 0 text
//!     or 1 module entry_point list of (constant, value)
//!     or 2 text list of search paths, list of (location, included text)
//! ```

use ferrogl_glsl::{LinkOptions, Specialization, Stage};

use super::executable::Executable;
use super::named_string::Included;
use super::object::{install, replaceable};
use super::shader::{Source, compile_source};
use crate::prelude::*;

/// The only `binaryFormat`. Khronos has not assigned this value to anything.
pub const FORMAT: u32 = 0xFE60;
const MAGIC: [u8; 4] = *b"FGLP";
const VERSION: u32 = 1;

/// The kinds of source.
const TEXT: u32 = 0;
const SPIRV: u32 = 1;
const INCLUDING_TEXT: u32 = 2;

type Sources = Vec<(Stage, Source)>;

fn checksum(bytes: &[u8]) -> u32 {
    const BASIS: u32 = 0x811C_9DC5;
    const PRIME: u32 = 0x0100_0193;
    bytes.iter().fold(BASIS, |hash, &byte| {
        (hash ^ u32::from(byte)).wrapping_mul(PRIME)
    })
}

#[derive(Default)]
struct Writer(Vec<u8>);

impl Writer {
    fn number(&mut self, value: u32) -> &mut Self {
        self.0.extend(value.to_le_bytes());
        self
    }

    fn string(&mut self, text: impl AsRef<[u8]>) -> &mut Self {
        self.number(text.as_ref().len() as u32)
            .0
            .extend(text.as_ref());
        self
    }

    fn source(&mut self, source: &Source) -> &mut Self {
        match source {
            Source::Text(text, included) if included.strings.is_empty() => {
                self.number(TEXT).string(text)
            }
            Source::Text(text, Included { search, strings }) => self
                .number(INCLUDING_TEXT)
                .string(text)
                .list(search, |writer, path| writer.string(path))
                .list(&Vec::from_iter(strings), |writer, (location, text)| {
                    writer.string(location).string(text)
                }),
            Source::Spirv(Specialization {
                module,
                entry_point,
                constants,
            }) => self
                .number(SPIRV)
                .string(module)
                .string(entry_point)
                .list(constants, |writer, (id, bits)| {
                    writer.number(*id).number(*bits)
                }),
        }
    }

    fn list<T>(
        &mut self,
        items: &[T],
        write: impl for<'w> Fn(&'w mut Self, &T) -> &'w mut Self,
    ) -> &mut Self {
        items.iter().fold(self.number(items.len() as u32), write)
    }
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn number(&mut self) -> Option<u32> {
        self.0
            .split_off(..size_of::<u32>())?
            .try_into()
            .ok()
            .map(u32::from_le_bytes)
    }

    fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.number()? as usize;
        self.0.split_off(..length)
    }

    fn string(&mut self) -> Option<String> {
        String::from_utf8(self.bytes()?.to_vec()).ok()
    }

    fn list<T>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number()?).map(|_| read(self)).collect()
    }

    fn source(&mut self) -> Option<Source> {
        Some(match (self.number()?, self.bytes()?) {
            (TEXT, text) => Source::Text(text.into(), Included::default()),
            (INCLUDING_TEXT, text) => {
                let search = self.list(Self::string)?;
                let strings =
                    self.list(|reader| Some((reader.string()?, reader.bytes()?.into())))?;
                Source::Text(
                    text.into(),
                    Included {
                        search,
                        strings: strings.into_iter().collect(),
                    },
                )
            }
            (SPIRV, module) => Source::Spirv(Specialization {
                module: module.into(),
                entry_point: self.string()?,
                constants: self.list(|reader| Some((reader.number()?, reader.number()?)))?,
            }),
            _ => return None,
        })
    }

    fn contents(&mut self) -> Option<(Sources, LinkOptions)> {
        let separable = self.number()? != 0;
        let feedback_separate = self.number()? != 0;
        let sources = self.list(|reader| {
            Some((
                *Stage::ALL.get(reader.number()? as usize)?,
                reader.source()?,
            ))
        })?;
        let options = LinkOptions {
            separable,
            feedback_separate,
            attribute_locations: self.list(|reader| Some((reader.string()?, reader.number()?)))?,
            output_locations: self.list(|reader| {
                Some((
                    reader.string()?,
                    reader.number()?,
                    reader.number().filter(|&index| index <= 1)?,
                ))
            })?,
            feedback_varyings: self.list(Self::string)?,
        };
        self.0.is_empty().then_some((sources, options))
    }
}

pub(super) fn encode(
    Executable {
        sources, options, ..
    }: &Executable,
) -> Vec<u8> {
    let mut header = Writer(MAGIC.into());
    let mut body = Writer::default();
    body.number(options.separable.into())
        .number(options.feedback_separate.into())
        .list(sources, |writer, (stage, source)| {
            writer.number(*stage as u32).source(source)
        })
        .list(&options.attribute_locations, |writer, (name, location)| {
            writer.string(name).number(*location)
        })
        .list(
            &options.output_locations,
            |writer, (name, location, index)| writer.string(name).number(*location).number(*index),
        )
        .list(&options.feedback_varyings, |writer, name| {
            writer.string(name)
        });
    header.number(VERSION).number(checksum(&body.0));
    [header.0, body.0].concat()
}

/// Links a binary, or gives the info log that says why not.
fn restore(ctx: &mut Context, bytes: &[u8]) -> Result<Executable, String> {
    let refuse = |cause: &str| format!("error: the program binary {cause}\n");
    let mut reader = Reader(
        bytes
            .strip_prefix(&MAGIC)
            .ok_or_else(|| refuse("was not made by FerroGL"))?,
    );
    if let Some(version) = reader.number().filter(|&version| version != VERSION) {
        return Err(refuse(&format!(
            "has version {version}, and this release reads version {VERSION}"
        )));
    }
    let intact = reader.number() == Some(checksum(reader.0));
    let (sources, options) = intact
        .then(|| reader.contents())
        .flatten()
        .ok_or_else(|| refuse("is damaged or cut short"))?;
    let compile = |(stage, source)| match compile_source(ctx, stage, source) {
        Ok((Some(compiled), _)) => Ok(compiled),
        Ok((None, log)) => Err(refuse("needs a context of another version") + &log),
        Err(error) => Err(refuse("is damaged") + error.cause()),
    };
    Executable::link(
        &sources
            .into_iter()
            .map(compile)
            .collect::<Result<Vec<_>, _>>()?,
        &options,
    )
}

pub fn get(
    ctx: &mut Context,
    program: u32,
    room: i32,
    length: Out<i32>,
    format: Out<u32>,
    out: Out<u8>,
) -> GlResult {
    let room = non_negative(room, "the buffer size")?;
    length.set(0);
    let bytes = encode(&*ctx.shared.programs.linked(program)?);
    ensure!(
        bytes.len() <= room,
        InvalidOperation,
        "the binary has {} bytes, but there is room for {room}",
        bytes.len()
    );
    out.write(&bytes);
    length.set(bytes.len() as i32);
    format.set(FORMAT);
    Ok(())
}

pub fn load(ctx: &mut Context, name: u32, format: u32, binary: In<u8>, length: i32) -> GlResult {
    let program = replaceable(ctx, name)?;
    let bytes = binary.bytes(non_negative(length, "the length")?)?;
    if format != FORMAT {
        install(
            ctx,
            &program,
            Err("error: the program binary has another driver's format\n".into()),
        );
        return bad_enum(format, "a program binary format");
    }
    let outcome = restore(ctx, bytes);
    if let Ok(executable) = &outcome {
        let options = &mut program.borrow_mut().options;
        options.separable = executable.options.separable;
        options.feedback_separate = executable.options.feedback_separate;
    }
    install(ctx, &program, outcome);
    Ok(())
}
