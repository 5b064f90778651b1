//! FerroGL: a software OpenGL driver.
