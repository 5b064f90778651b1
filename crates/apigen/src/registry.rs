//! The parts of gl.xml that the generators use.

use std::collections::BTreeMap;

use roxmltree::{Document, Node};

use crate::Result;

/// A parameter or a return value.
pub struct Param {
    pub name: String,
    /// The C type without qualifiers or stars, such as `GLfloat`.
    pub base: String,
    pub indirections: usize,
    pub constant: bool,
    /// The registry's formula for the number of elements behind a pointer.
    pub len: Option<String>,
    /// The set of enums that the value is taken from.
    pub group: Option<String>,
}

pub struct Command {
    pub params: Vec<Param>,
    pub returns: Param,
    pub alias: Option<String>,
}

/// One `<require>` or `<remove>` element.
pub struct Block {
    pub removes: bool,
    pub api: Option<String>,
    pub profile: Option<String>,
    pub commands: Vec<String>,
    pub enums: Vec<String>,
}

/// A version or an extension.
pub struct Feature {
    pub name: String,
    /// `api` of a version, `supported` of an extension.
    pub apis: Vec<String>,
    /// Ten times the version; `None` for an extension.
    pub version: Option<u8>,
    pub blocks: Vec<Block>,
}

/// The enums of extensions that the registry lacks.
const UNREGISTERED_ENUMS: [(&str, u32); 1] = [("GL_COMPRESSED_LUMINANCE_ALPHA_3DC_ATI", 0x8837)];

pub struct Registry {
    pub commands: BTreeMap<String, Command>,
    pub enums: BTreeMap<String, u32>,
    /// The names in each set of enums.
    pub groups: BTreeMap<String, Vec<String>>,
    pub features: Vec<Feature>,
}

/// `3.3` as 33.
pub fn parse_version(text: &str) -> Option<u8> {
    text.replace('.', "").parse().ok()
}

fn children<'a, 'i>(node: Node<'a, 'i>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| child.has_tag_name(tag))
}

fn attribute(node: Node, name: &str) -> Option<String> {
    node.attribute(name).map(String::from)
}

impl Param {
    fn parse(node: Node) -> Self {
        let child = |tag| children(node, tag).next().and_then(|child| child.text());
        let text: String = node
            .descendants()
            .filter(Node::is_text)
            .filter_map(|part| part.text())
            .collect();
        Self {
            name: child("name").unwrap_or_default().into(),
            base: child("ptype").unwrap_or("void").into(),
            indirections: text.matches(['*', '[']).count(),
            constant: text.contains("const"),
            len: attribute(node, "len"),
            group: attribute(node, "group"),
        }
    }

    /// The Rust type of the value, or of what the last pointer points at.
    pub fn scalar(&self) -> &'static str {
        match self.base.trim_end_matches("ARB").trim_end_matches("EXT") {
            "void" | "GLubyte" | "GLboolean" | "GLchar" => "u8",
            "GLbyte" => "i8",
            "GLshort" => "i16",
            "GLushort" | "GLhalfNV" => "u16",
            "GLint" | "GLsizei" | "GLfixed" | "GLclampx" => "i32",
            "GLuint" | "GLenum" | "GLbitfield" | "GLhandle" => "u32",
            "GLint64" => "i64",
            "GLuint64" => "u64",
            "GLfloat" | "GLclampf" => "f32",
            "GLdouble" | "GLclampd" => "f64",
            "GLintptr" | "GLsizeiptr" => "isize",
            _ => "usize",
        }
    }

    /// The Rust type in a C signature, or `None` for `void`.
    pub fn abi_type(&self) -> Option<&'static str> {
        match self.indirections {
            0 if self.base == "void" => None,
            0 => Some(self.scalar()),
            _ => Some("usize"),
        }
    }
}

impl Feature {
    fn parse(node: Node) -> Self {
        let names = |block, tag| {
            children(block, tag)
                .filter_map(|item| attribute(item, "name"))
                .collect()
        };
        let blocks = node.children().filter(Node::is_element).map(|block| Block {
            removes: block.has_tag_name("remove"),
            api: attribute(block, "api"),
            profile: attribute(block, "profile"),
            commands: names(block, "command"),
            enums: names(block, "enum"),
        });
        let apis = node
            .attribute("api")
            .or(node.attribute("supported"))
            .unwrap_or_default();
        Self {
            name: attribute(node, "name").unwrap_or_default(),
            apis: apis.split('|').map(String::from).collect(),
            version: node.attribute("number").and_then(parse_version),
            blocks: blocks.collect(),
        }
    }
}

impl Registry {
    pub fn load() -> Result<Self> {
        let text = std::str::from_utf8(khronos_api::GL_XML).map_err(|e| format!("gl.xml: {e}"))?;
        let document = Document::parse(text).map_err(|e| format!("gl.xml: {e}"))?;
        let root = document.root_element();
        let nested =
            |outer, inner| children(root, outer).flat_map(move |group| children(group, inner));
        let newer = Document::parse(include_str!("newer_commands.xml"))
            .map_err(|e| format!("newer_commands.xml: {e}"))?;
        let commands = nested("commands", "command")
            .chain(children(newer.root_element(), "command"))
            .filter_map(|node| {
                let returns = Param::parse(children(node, "proto").next()?);
                let alias = children(node, "alias")
                    .next()
                    .and_then(|alias| attribute(alias, "name"));
                let params = children(node, "param").map(Param::parse).collect();
                Some((
                    returns.name.clone(),
                    Command {
                        params,
                        returns,
                        alias,
                    },
                ))
            });
        let enums = nested("enums", "enum")
            .filter(|node| node.attribute("api") != Some("gles2"))
            .filter_map(|node| {
                let text = node.attribute("value")?;
                let value = text
                    .strip_prefix("0x")
                    .map_or_else(|| text.parse(), |hex| u32::from_str_radix(hex, 16));
                Some((attribute(node, "name")?, value.ok()?))
            });
        let features = children(root, "feature")
            .chain(nested("extensions", "extension"))
            .map(Feature::parse);
        let enums = enums.chain(UNREGISTERED_ENUMS.map(|(name, value)| (name.into(), value)));
        let groups = nested("groups", "group").filter_map(|node| {
            Some((
                attribute(node, "name")?,
                children(node, "enum")
                    .filter_map(|item| attribute(item, "name"))
                    .collect(),
            ))
        });
        Ok(Self {
            commands: commands.collect(),
            enums: enums.collect(),
            groups: groups.collect(),
            features: features.collect(),
        })
    }
}
