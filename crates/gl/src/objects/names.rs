//! Named objects and the tables that find them.

use std::cell::{Cell, RefCell, RefMut};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::call::features::Api;
use crate::prelude::*;

/// What every object has. It dereferences to the cell that holds the rest.
pub struct Object<T> {
    pub name: u32,
    pub label: RefCell<Vec<u8>>,
    /// The name has been deleted, and the object lives on only where it is still bound or attached.
    pub deleted: Cell<bool>,
    data: RefCell<T>,
}

/// A reference to an object. Those of shared objects may only be touched under the share group's
/// lock.
pub type Handle<T> = Rc<Object<T>>;

impl<T> Object<T> {
    pub fn new(name: u32, data: T) -> Handle<T> {
        Rc::new(Self {
            name,
            label: RefCell::default(),
            deleted: Cell::new(false),
            data: RefCell::new(data),
        })
    }
}

impl<T> std::ops::Deref for Object<T> {
    type Target = RefCell<T>;

    fn deref(&self) -> &RefCell<T> {
        crate::call::locality::assert_locked();
        &self.data
    }
}

/// The name in a binding point: 0 if it is empty.
pub fn name_of<T>(binding: &Option<Handle<T>>) -> u32 {
    binding.as_ref().map_or(0, |object| object.name)
}

pub fn holds<T>(binding: &Option<Handle<T>>, object: &Handle<T>) -> bool {
    binding
        .as_ref()
        .is_some_and(|bound| Rc::ptr_eq(bound, object))
}

/// Empties a binding point if it holds `object`.
pub fn unbind<T>(binding: &mut Option<Handle<T>>, object: &Handle<T>) {
    binding.take_if(|bound| Rc::ptr_eq(bound, object));
}

/// How a command finds the object that it works on.
#[derive(Clone, Copy)]
pub enum Which<Target> {
    Bound(Target),
    /// Direct state access.
    Named(u32),
}

/// Which names a command makes an object for.
#[derive(Clone, Copy, PartialEq)]
pub enum Accepted {
    /// Those that glGen* has returned.
    Generated,
    Any,
}

impl Accepted {
    /// For the kinds of object that are older than the core profile, which alone is strict.
    #[inline]
    pub fn in_api(api: Api) -> Self {
        if api == Api::Core {
            Self::Generated
        } else {
            Self::Any
        }
    }
}

/// One name space. A name can be reserved without having an object yet.
pub struct Names<T> {
    /// What messages call the objects, such as "buffer".
    kind: &'static str,
    table: RefCell<FxHashMap<u32, Option<Handle<T>>>>,
    last: Cell<u32>,
    /// The labels of names that have no object yet.
    early_labels: RefCell<FxHashMap<u32, Vec<u8>>>,
}

impl<T> Names<T> {
    pub fn new(kind: &'static str) -> Self {
        Self {
            kind,
            table: RefCell::default(),
            last: Cell::new(0),
            early_labels: RefCell::default(),
        }
    }

    pub fn reserve(&self) -> u32 {
        let mut table = self.table.borrow_mut();
        loop {
            let name = self.last.get().checked_add(1).unwrap_or(1);
            self.last.set(name);
            if let std::collections::hash_map::Entry::Vacant(entry) = table.entry(name) {
                entry.insert(None);
                return name;
            }
        }
    }

    pub fn insert(&self, name: u32, data: T) -> Handle<T> {
        let object = Object::new(name, data);
        object.label.replace(
            self.early_labels
                .borrow_mut()
                .remove(&name)
                .unwrap_or_default(),
        );
        self.table.borrow_mut().insert(name, Some(object.clone()));
        object
    }

    /// glGen*.
    pub fn generate(&self, n: i32, names: Out<u32>) -> GlResult {
        (0..count(n)?).for_each(|index| names.set_at(index, self.reserve()));
        Ok(())
    }

    /// glCreate*.
    pub fn create(&self, n: i32, names: Out<u32>, make: impl Fn() -> T) -> GlResult {
        (0..count(n)?)
            .for_each(|index| names.set_at(index, self.insert(self.reserve(), make()).name));
        Ok(())
    }

    #[inline]
    pub fn get(&self, name: u32) -> Option<Handle<T>> {
        self.table.borrow().get(&name)?.clone()
    }

    pub fn objects(&self) -> Vec<Handle<T>> {
        self.table.borrow().values().flatten().cloned().collect()
    }

    pub fn is_empty(&self) -> bool {
        self.table.borrow().is_empty()
    }

    pub fn is_reserved(&self, name: u32) -> bool {
        self.table.borrow().contains_key(&name)
    }

    /// The label that a reserved name's object will start with. `None` if it has its object, or is
    /// not reserved.
    pub fn early_label(&self, name: u32) -> Option<RefMut<'_, Vec<u8>>> {
        let is_waiting = matches!(self.table.borrow().get(&name), Some(None));
        is_waiting.then(|| {
            RefMut::map(self.early_labels.borrow_mut(), |labels| {
                labels.entry(name).or_default()
            })
        })
    }

    /// glIs*.
    pub fn exists(&self, name: u32) -> GlResult<bool> {
        Ok(self.get(name).is_some())
    }

    /// The object, or GL_INVALID_OPERATION.
    pub fn find(&self, name: u32) -> GlResult<Handle<T>> {
        self.get(name).ok_or_else(|| {
            error!(
                InvalidOperation,
                "{name} is not the name of a {}", self.kind
            )
        })
    }

    /// As `find`, but 0 stands for none.
    pub fn find_or_none(&self, name: u32) -> GlResult<Option<Handle<T>>> {
        (name != 0).then(|| self.find(name)).transpose()
    }

    /// The object to bind, which is made on first use.
    #[inline]
    pub fn for_binding(
        &self,
        name: u32,
        accepted: Accepted,
        make: impl FnOnce() -> T,
    ) -> GlResult<Option<Handle<T>>> {
        if name == 0 {
            return Ok(None);
        }
        match self.table.borrow().get(&name) {
            Some(Some(object)) => return Ok(Some(object.clone())),
            Some(None) => {}
            None => ensure!(
                accepted == Accepted::Any,
                InvalidOperation,
                "{name} was not generated as the name of a {}",
                self.kind
            ),
        }
        Ok(Some(self.insert(name, make())))
    }

    /// Makes a name count as generated.
    pub fn adopt(&self, name: u32) {
        if name != 0 {
            self.table.borrow_mut().entry(name).or_default();
        }
    }

    pub fn remove(&self, name: u32) -> Option<Handle<T>> {
        self.early_labels.borrow_mut().remove(&name);
        let object = self.table.borrow_mut().remove(&name)??;
        object.deleted.set(true);
        Some(object)
    }

    /// glDelete*. Returns the objects, for the caller to unbind.
    pub fn delete(&self, n: i32, names: In<u32>) -> GlResult<Vec<Handle<T>>> {
        Ok(names
            .counted(n)?
            .iter()
            .filter_map(|&name| self.remove(name))
            .collect())
    }
}
