//! Gives the library the name of the one that it stands in for.

fn main() {
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        // As a back end it lives beside the system's libgbm, which exports the same names.
        println!(
            "cargo::rustc-cdylib-link-arg=-Wl,-soname,libgbm.so.1,-Bsymbolic-functions,-z,nodelete"
        );
    }
}
