//! The attribute stacks. A push copies all of the state, and a pop takes back the rows of the
//! groups asked for.

use ferrogl_ir::shader::slot::attribute::MATERIAL;

use crate::objects::buffer::{Buffer, BufferTarget};
use crate::objects::framebuffer::Framebuffer;
use crate::objects::pixel::store::PixelStore;
use crate::objects::texture::{Parameters, Texture, TextureUnit};
use crate::objects::vertex_array::VertexArray;
use crate::prelude::*;
use crate::state::{State, capability, table};

pub struct ServerFrame {
    groups: u32,
    state: Box<State>,
    units: Vec<TextureUnit>,
    parameters: Vec<(Handle<Texture>, Parameters)>,
    draw_framebuffer: Handle<Framebuffer>,
    draw_buffers: [u32; limits::MAX_DRAW_BUFFERS],
    read_framebuffer: Handle<Framebuffer>,
    read_buffer: u32,
}

pub struct ClientFrame {
    groups: u32,
    pack: PixelStore,
    unpack: PixelStore,
    /// For each of `CLIENT_BUFFERS`.
    buffers: [Option<Handle<Buffer>>; 3],
    vertex_array: Handle<VertexArray>,
    vertex_array_contents: VertexArray,
    client_active_texture: usize,
    assembly: crate::state::Assembly,
}

const CLIENT_BUFFERS: [(BufferTarget, u32); 3] = [
    (BufferTarget::PixelPack, gl::CLIENT_PIXEL_STORE_BIT),
    (BufferTarget::PixelUnpack, gl::CLIENT_PIXEL_STORE_BIT),
    (BufferTarget::Array, gl::CLIENT_VERTEX_ARRAY_BIT),
];

#[derive(Default)]
pub struct Stacks {
    pub server: Vec<ServerFrame>,
    pub client: Vec<ClientFrame>,
}

pub fn push(ctx: &mut Context, groups: u32) -> GlResult {
    ensure!(
        ctx.compat.stacks.server.len() < limits::MAX_ATTRIB_STACK_DEPTH,
        StackOverflow,
        "the attribute stack is full"
    );
    ctx.state.settle_color_material();
    let mut units = Vec::new();
    let mut parameters = Vec::new();
    if groups & gl::TEXTURE_BIT != 0 {
        units.clone_from(&ctx.textures.units);
        let bound = units
            .iter()
            .flat_map(|unit| unit.textures.iter().flatten())
            .chain(&ctx.textures.defaults);
        parameters.extend(bound.map(|texture| (texture.clone(), texture.borrow().parameters)));
    }
    let draw = &ctx.framebuffers.draw;
    let read = &ctx.framebuffers.read;
    ctx.compat.stacks.server.push(ServerFrame {
        groups: groups & table::SAVED_GROUPS,
        state: Box::new(ctx.state.clone()),
        units,
        parameters,
        draw_framebuffer: draw.clone(),
        draw_buffers: draw.borrow().draw_buffers,
        read_framebuffer: read.clone(),
        read_buffer: read.borrow().read_buffer,
    });
    Ok(())
}

pub fn pop(ctx: &mut Context) -> GlResult {
    let Some(mut frame) = ctx.compat.stacks.server.pop() else {
        fail!(StackUnderflow, "the attribute stack is empty")
    };
    let restores = |group| frame.groups & group != 0;
    ctx.state.settle_color_material();
    table::restore(&mut ctx.state, &frame.state, frame.groups);
    capability::restore(&mut ctx.state, &mut frame.state, frame.groups);
    let current = &mut ctx.state.current;
    let saved = &frame.state.current;
    if restores(gl::CURRENT_BIT) {
        current.values[..MATERIAL].copy_from_slice(&saved.values[..MATERIAL]);
        current.wide_halves = saved.wide_halves;
    }
    if restores(gl::LIGHTING_BIT) {
        current.values[MATERIAL..].copy_from_slice(&saved.values[MATERIAL..]);
    }
    if restores(gl::COLOR_BUFFER_BIT) {
        frame.draw_framebuffer.borrow_mut().draw_buffers = frame.draw_buffers;
    }
    if restores(gl::PIXEL_MODE_BIT) {
        frame.read_framebuffer.borrow_mut().read_buffer = frame.read_buffer;
    }
    if restores(gl::TEXTURE_BIT) {
        for unit in &mut frame.units {
            unit.textures
                .iter_mut()
                .for_each(|binding| drop(binding.take_if(|texture| texture.deleted.get())));
            unit.sampler.take_if(|sampler| sampler.deleted.get());
        }
        ctx.textures.units = frame.units;
        for (texture, parameters) in frame.parameters {
            texture.borrow_mut().set_parameters(parameters);
        }
        ctx.changed(Dirty::TEXTURES);
    }
    ctx.dirty = Dirty::all();
    Ok(())
}

impl Context {
    /// Takes over attribute groups of another context. Texture state only crosses within a share
    /// group.
    pub fn copy_attributes_from(&mut self, source: &mut Context, groups: u32) {
        let groups = if std::ptr::eq(&*self.shared, &*source.shared) {
            groups
        } else {
            groups & !gl::TEXTURE_BIT
        };
        let frame = source.command("copying a context", |source| {
            let stack = std::mem::take(&mut source.compat.stacks.server);
            push(source, groups).ok();
            std::mem::replace(&mut source.compat.stacks.server, stack).pop()
        });
        self.command("copying a context", |ctx| {
            let mut frame = frame.flatten()?;
            frame.draw_framebuffer = ctx.framebuffers.draw.clone();
            frame.read_framebuffer = ctx.framebuffers.read.clone();
            ctx.compat.stacks.server.push(frame);
            pop(ctx).ok()
        });
    }
}

pub fn push_client(ctx: &mut Context, groups: u32) -> GlResult {
    let depth = ctx.compat.stacks.client.len();
    ensure!(
        depth < limits::MAX_CLIENT_ATTRIB_STACK_DEPTH,
        StackOverflow,
        "the client attribute stack is full"
    );
    ctx.compat.stacks.client.push(ClientFrame {
        groups,
        pack: ctx.state.pack.clone(),
        unpack: ctx.state.unpack.clone(),
        buffers: CLIENT_BUFFERS.map(|(target, _)| ctx.buffers[target].clone()),
        vertex_array: ctx.vertex_array.clone(),
        vertex_array_contents: ctx.vertex_array.borrow().clone(),
        client_active_texture: ctx.state.client_active_texture,
        assembly: ctx.state.assembly.clone(),
    });
    Ok(())
}

pub fn pop_client(ctx: &mut Context) -> GlResult {
    let Some(frame) = ctx.compat.stacks.client.pop() else {
        fail!(StackUnderflow, "the client attribute stack is empty")
    };
    restore_client(ctx, frame);
    Ok(())
}

/// Gives groups of client state their initial values.
pub fn reset_client(ctx: &mut Context, groups: u32) -> GlResult {
    let frame = ClientFrame {
        groups,
        pack: PixelStore::default(),
        unpack: PixelStore::default(),
        buffers: Default::default(),
        vertex_array: ctx.vertex_array.clone(),
        vertex_array_contents: VertexArray::default(),
        client_active_texture: 0,
        assembly: Default::default(),
    };
    restore_client(ctx, frame);
    Ok(())
}

pub fn push_and_reset_client(ctx: &mut Context, groups: u32) -> GlResult {
    push_client(ctx, groups)?;
    reset_client(ctx, groups)
}

fn restore_client(ctx: &mut Context, frame: ClientFrame) {
    for ((target, group), buffer) in CLIENT_BUFFERS.into_iter().zip(frame.buffers) {
        if frame.groups & group != 0 {
            ctx.buffers[target] = buffer.filter(|buffer| !buffer.deleted.get());
        }
    }
    if frame.groups & gl::CLIENT_PIXEL_STORE_BIT != 0 {
        ctx.state.pack = frame.pack;
        ctx.state.unpack = frame.unpack;
    }
    if frame.groups & gl::CLIENT_VERTEX_ARRAY_BIT != 0 {
        let assembly = &mut ctx.state.assembly;
        assembly.restart = frame.assembly.restart;
        assembly.restart_index = frame.assembly.restart_index;
        ctx.state.client_active_texture = frame.client_active_texture;
        if !frame.vertex_array.deleted.get() {
            frame.vertex_array.replace(frame.vertex_array_contents);
            ctx.vertex_array = frame.vertex_array;
        }
        ctx.dirty |= Dirty::ARRAYS;
    }
}
