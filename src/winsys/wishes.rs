//! Matches configurations against a list of attributes, by the rules of GLX, EGL or WGL.

use super::Attribute;

/// How a requested value is compared with a configuration's.
#[derive(Clone, Copy)]
pub enum Match {
    AtLeast,
    Exactly,
    AllBits,
    Ignored,
}

impl Match {
    pub fn accepts(self, actual: i32, wanted: i32) -> bool {
        match self {
            Match::AtLeast => actual >= wanted,
            Match::Exactly => actual == wanted,
            Match::AllBits => actual & wanted == wanted,
            Match::Ignored => true,
        }
    }
}

/// Both GLX and EGL spell it so.
pub const DONT_CARE: i32 = -1;

/// What is wanted of one attribute. In an API's table, that is the default.
#[derive(Clone, Copy)]
pub struct Rule {
    pub name: i32,
    how: Match,
    wanted: i32,
}

pub const fn rule(name: i32, how: Match, wanted: i32) -> Rule {
    Rule { name, how, wanted }
}

/// What a program asked of a configuration.
pub struct Wishes(Vec<Rule>);

impl Wishes {
    /// `None` if the list has an attribute that the rules do not.
    pub fn new(rules: &[Rule], list: &[Attribute]) -> Option<Wishes> {
        let mut wishes = rules.to_vec();
        for &Attribute { name, value } in list {
            wishes.iter_mut().find(|rule| rule.name == name)?.wanted = value;
        }
        Some(Wishes(wishes))
    }

    pub fn get(&self, name: i32) -> i32 {
        self.0
            .iter()
            .find(|rule| rule.name == name)
            .map_or(DONT_CARE, |rule| rule.wanted)
    }

    /// A request for a particular `id` overrides all others.
    pub fn accept(&self, id: i32, attribute: impl Fn(i32) -> Option<i32>) -> bool {
        if self.get(id) != DONT_CARE {
            return attribute(id) == Some(self.get(id));
        }
        self.0
            .iter()
            .filter(|rule| rule.wanted != DONT_CARE)
            .all(|rule| {
                rule.how
                    .accepts(attribute(rule.name).unwrap_or(0), rule.wanted)
            })
    }

    /// The total of those of the attributes that were asked to be above zero.
    pub fn total_of_wanted(&self, names: &[i32], attribute: impl Fn(i32) -> Option<i32>) -> i32 {
        names
            .iter()
            .filter(|&&name| self.get(name) > 0)
            .filter_map(|&name| attribute(name))
            .sum()
    }
}
