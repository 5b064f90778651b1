//! The lists of names and values by which programs ask for things, once they have been read.

#[derive(Clone, Copy, PartialEq)]
pub struct Attribute {
    pub name: i32,
    pub value: i32,
}

impl Attribute {
    pub fn new(name: i32, value: i32) -> Self {
        Self { name, value }
    }

    /// The value that a list gives a name. The last mention counts.
    pub fn find(list: &[Self], name: i32) -> Option<i32> {
        let found = list.iter().rfind(|attribute| attribute.name == name);
        found.map(|attribute| attribute.value)
    }
}
