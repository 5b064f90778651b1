//! The error flag and debug output (OpenGL 4.6, chapter 20).

mod trace;

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ffi::{c_char, c_void};
use std::fmt::Display;

use render::trace::Edge;

use crate::prelude::*;

gl_enums! {
    Source, "a debug source" {
        Api = DEBUG_SOURCE_API, WindowSystem = DEBUG_SOURCE_WINDOW_SYSTEM, ShaderCompiler = DEBUG_SOURCE_SHADER_COMPILER,
        ThirdParty = DEBUG_SOURCE_THIRD_PARTY, Application = DEBUG_SOURCE_APPLICATION, Other = DEBUG_SOURCE_OTHER,
    }
    Kind, "a debug type" {
        Error = DEBUG_TYPE_ERROR, Deprecated = DEBUG_TYPE_DEPRECATED_BEHAVIOR, Undefined = DEBUG_TYPE_UNDEFINED_BEHAVIOR,
        Portability = DEBUG_TYPE_PORTABILITY, Performance = DEBUG_TYPE_PERFORMANCE, Other = DEBUG_TYPE_OTHER,
        Marker = DEBUG_TYPE_MARKER, PushGroup = DEBUG_TYPE_PUSH_GROUP, PopGroup = DEBUG_TYPE_POP_GROUP,
    }
    Severity, "a debug severity" {
        High = DEBUG_SEVERITY_HIGH, Medium = DEBUG_SEVERITY_MEDIUM, Low = DEBUG_SEVERITY_LOW,
        Notification = DEBUG_SEVERITY_NOTIFICATION,
    }
}

type Callback = unsafe extern "system" fn(u32, u32, u32, u32, i32, *const c_char, *const c_void);

#[derive(Clone)]
pub struct Message {
    pub source: Source,
    pub kind: Kind,
    pub id: u32,
    pub severity: Severity,
    pub text: Vec<u8>,
}

/// The messages that one glDebugMessageControl selects. `None` matches all.
#[derive(Clone, Copy, Default)]
struct Filter {
    source: Option<Source>,
    kind: Option<Kind>,
    id: Option<u32>,
    severity: Option<Severity>,
}

impl Filter {
    fn covers(&self, other: &Self) -> bool {
        fn field<T: PartialEq>(own: Option<T>, other: Option<T>) -> bool {
            own.is_none() || own == other
        }
        field(self.source, other.source)
            && field(self.kind, other.kind)
            && field(self.id, other.id)
            && field(self.severity, other.severity)
    }
}

#[derive(Clone, Copy)]
struct Rule {
    filter: Filter,
    enabled: bool,
}

/// A group that is open.
struct Group {
    message: Message,
    outer_rules: Vec<Rule>,
}

#[derive(Default)]
pub struct Debug {
    error: Option<ErrorCode>,
    pub callback: usize,
    pub user_param: usize,
    /// The last rule that covers a message decides whether it is enabled.
    rules: Vec<Rule>,
    groups: Vec<Group>,
    log: RefCell<VecDeque<Message>>,
    /// Messages for the callback, which runs once the share group's lock is released.
    undelivered: RefCell<Vec<Message>>,
}

impl Debug {
    #[inline]
    pub fn has_undelivered(&mut self) -> bool {
        !self.undelivered.get_mut().is_empty()
    }

    #[cold]
    pub fn deliver(&mut self) {
        // SAFETY: the address is null or came from glDebugMessageCallback, which takes a function
        // of this type.
        let callback = unsafe { std::mem::transmute::<usize, Option<Callback>>(self.callback) };
        let messages = self.undelivered.take();
        let user_param = self.user_param as *const c_void;
        let Some(callback) = callback else { return };
        for Message {
            source,
            kind,
            id,
            severity,
            mut text,
        } in messages
        {
            let length = text.len() as i32;
            text.push(0);
            // SAFETY: the arguments are as section 20.2 describes them.
            unsafe {
                callback(
                    source.encode(),
                    kind.encode(),
                    id,
                    severity.encode(),
                    length,
                    text.as_ptr().cast(),
                    user_param,
                );
            }
        }
    }

    pub fn logged_messages(&self) -> usize {
        self.log.borrow().len()
    }

    /// With its terminator, or 0 if the log is empty.
    pub fn next_message_length(&self) -> usize {
        self.log
            .borrow()
            .front()
            .map_or(0, |next| next.text.len() + 1)
    }

    pub fn group_depth(&self) -> usize {
        self.groups.len() + 1
    }

    fn passes(&self, message: &Message) -> bool {
        let &Message {
            source,
            kind,
            id,
            severity,
            ..
        } = message;
        let exact = Filter {
            source: Some(source),
            kind: Some(kind),
            id: Some(id),
            severity: Some(severity),
        };
        let rule = self.rules.iter().rfind(|rule| rule.filter.covers(&exact));
        rule.map_or(severity != Severity::Low, |rule| rule.enabled)
    }
}

impl Context {
    pub(crate) fn debug_message(&self, mut message: Message) {
        if !self.state.debug_output || !self.debug.passes(&message) {
            return;
        }
        message.text.truncate(limits::MAX_DEBUG_MESSAGE_LENGTH - 1);
        if self.debug.callback != 0 {
            self.debug.undelivered.borrow_mut().push(message);
        } else if self.debug.logged_messages() < limits::MAX_DEBUG_LOGGED_MESSAGES {
            self.debug.log.borrow_mut().push_back(message);
        }
    }

    /// Sets the error flag and says why. Handlers return their error instead, unless they carry on
    /// after it.
    #[cold]
    pub(crate) fn report(&mut self, function: &str, error: &GlError) {
        let id = error.code() as u32;
        self.debug.error.get_or_insert(error.code());
        let text = format!("{} in {function}: {}", Name(id), error.cause());
        log::warn!("{text}");
        let source = Source::Api;
        let kind = Kind::Error;
        let severity = Severity::High;
        self.debug_message(Message {
            source,
            kind,
            id,
            severity,
            text: text.into(),
        });
    }

    /// Whether a message could reach the application or the log.
    pub(crate) fn has_listener(&self) -> bool {
        self.state.debug_output || log::log_enabled!(log::Level::Warn)
    }

    /// Tells the application of a mistake that FerroGL accepts and a stricter driver would refuse.
    /// The source is `Api` or `ShaderCompiler`. Pass `format_args!`, which costs nothing unless
    /// someone listens.
    #[cold]
    pub(crate) fn tolerate(&self, source: Source, mistake: impl Display) {
        if !self.has_listener() {
            return;
        }
        let text = format!("not portable: {mistake}");
        log::warn!("{text}");
        // Messages of low severity start disabled, and would go unseen.
        let severity = Severity::Medium;
        self.debug_message(Message {
            source,
            kind: Kind::Portability,
            id: 0,
            severity,
            text: text.into(),
        });
    }
}

pub fn take_error(ctx: &mut Context) -> GlResult<u32> {
    Ok(ctx
        .debug
        .error
        .take()
        .map_or(gl::NO_ERROR, |code| code as u32))
}

pub fn set_callback(ctx: &mut Context, callback: usize, user_param: In<u8>) -> GlResult {
    ctx.debug.callback = callback;
    ctx.debug.user_param = user_param.address();
    Ok(())
}

pub fn control(
    ctx: &mut Context,
    source: u32,
    kind: u32,
    severity: u32,
    n: i32,
    ids: In<u32>,
    enabled: bool,
) -> GlResult {
    fn selector<T: Decode>(value: u32) -> GlResult<Option<T>> {
        (value != gl::DONT_CARE).then(|| decode(value)).transpose()
    }
    let filter = Filter {
        source: selector(source)?,
        kind: selector(kind)?,
        id: None,
        severity: selector(severity)?,
    };
    let mut filters: Vec<_> = ids
        .counted(n)?
        .iter()
        .map(|&id| Filter {
            id: Some(id),
            ..filter
        })
        .collect();
    if filters.is_empty() {
        filters.push(filter);
    } else {
        let specific =
            filter.source.is_some() && filter.kind.is_some() && filter.severity.is_none();
        ensure!(
            specific,
            InvalidOperation,
            "ids need a source and a type, and GL_DONT_CARE as the severity"
        );
    }
    for filter in filters {
        ctx.debug
            .rules
            .retain(|earlier| !filter.covers(&earlier.filter));
        ctx.debug.rules.push(Rule { filter, enabled });
    }
    Ok(())
}

fn application_text(source: Source, length: i32, text: In<u8>) -> GlResult<Vec<u8>> {
    if !matches!(source, Source::Application | Source::ThirdParty) {
        return bad_enum(source.encode(), "a source that applications may use");
    }
    let limit = limits::MAX_DEBUG_MESSAGE_LENGTH;
    ensure!(
        length < limit as i32 && text.text(length)?.len() < limit,
        InvalidValue,
        "the message is too long"
    );
    Ok(text.text(length)?.to_vec())
}

pub fn insert(
    ctx: &mut Context,
    source: Source,
    kind: Kind,
    id: u32,
    severity: Severity,
    length: i32,
    text: In<u8>,
) -> GlResult {
    ctx.debug_message(Message {
        source,
        kind,
        id,
        severity,
        text: application_text(source, length, text)?,
    });
    Ok(())
}

pub fn push_group(
    ctx: &mut Context,
    source: Source,
    id: u32,
    length: i32,
    text: In<u8>,
) -> GlResult {
    let text = application_text(source, length, text)?;
    ensure!(
        ctx.debug.group_depth() < limits::MAX_DEBUG_GROUP_STACK_DEPTH,
        StackOverflow,
        "too many groups are open"
    );
    let message = Message {
        source,
        kind: Kind::PushGroup,
        id,
        severity: Severity::Notification,
        text,
    };
    ctx.trace_group(Edge::Begin, &message.text);
    ctx.debug.groups.push(Group {
        message: message.clone(),
        outer_rules: ctx.debug.rules.clone(),
    });
    ctx.debug_message(message);
    Ok(())
}

pub fn pop_group(ctx: &mut Context) -> GlResult {
    let Some(Group {
        message,
        outer_rules,
    }) = ctx.debug.groups.pop()
    else {
        fail!(StackUnderflow, "no group is open")
    };
    ctx.debug.rules = outer_rules;
    ctx.trace_group(Edge::End, &message.text);
    ctx.debug_message(Message {
        kind: Kind::PopGroup,
        ..message
    });
    Ok(())
}

#[expect(clippy::too_many_arguments, reason = "the command's own parameters")]
pub fn read_log(
    ctx: &mut Context,
    limit: u32,
    size: i32,
    sources: Out<u32>,
    kinds: Out<u32>,
    ids: Out<u32>,
    severities: Out<u32>,
    lengths: Out<i32>,
    texts: Out<u8>,
) -> GlResult<u32> {
    let size = if texts.is_null() {
        usize::MAX
    } else {
        non_negative(size, "the buffer size")?
    };
    let mut read = 0;
    let mut used = 0;
    while read < limit as usize
        && let Some(message) = ctx.debug.log.get_mut().front()
        && message.text.len() < size - used
    {
        sources.set_at(read, message.source.encode());
        kinds.set_at(read, message.kind.encode());
        ids.set_at(read, message.id);
        severities.set_at(read, message.severity.encode());
        lengths.set_at(read, message.text.len() as i32 + 1);
        texts.write_at(used, &[&message.text[..], &[0]].concat());
        read += 1;
        used += message.text.len() + 1;
        ctx.debug.log.get_mut().pop_front();
    }
    Ok(read as u32)
}
