//! Finds and loads libz3 on first use.
//!
//! Linking it would cost every process of the harness milliseconds at start-up, and a missing library
//! would stop the program before it could say what to do. So this file defines the C functions that the
//! z3 crate calls, each as a jump through a slot that [`find`] fills, and `build.rs` gives the linker an empty
//! libz3. A program with these definitions cannot link z3 for its own use, which is why they are a feature.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use libloading::Library;

use super::{FILE, Z3, mapped_path};

const VARIABLE: &str = "PETRIBENCH_Z3";
pub const REMEDY: &str = "Run `petribench get-z3`, or set PETRIBENCH_Z3 to a libz3.so.";

pub fn find() -> Result<Z3, String> {
    open(locate())
}

pub fn has_file() -> bool {
    locate().is_file()
}

/// The variable, then the program's folder and the `lib` folders above it, then the system's loader.
fn locate() -> PathBuf {
    if let Some(path) = std::env::var_os(VARIABLE).filter(|path| !path.is_empty()) {
        return path.into();
    }
    let program = std::env::current_exe().unwrap_or_default();
    let above = program.ancestors().skip(2).take(2).map(|folder| folder.join("lib").join(FILE));
    let mut candidates = std::iter::once(program.with_file_name(FILE)).chain(above);
    candidates.find(|path| path.is_file()).unwrap_or_else(|| FILE.into())
}

fn open(path: PathBuf) -> Result<Z3, String> {
    let unusable = |cause: libloading::Error| format!("cannot load z3: {cause}");
    // SAFETY: loading runs the library's initialisers, and z3's have no precondition.
    let library = unsafe { Library::new(&path) }.map_err(unusable)?;
    let [mut major, mut minor, mut patch, mut revision] = [0; 4];
    // SAFETY: this is the signature of `Z3_get_version` in every release.
    unsafe {
        type GetVersion = unsafe extern "C" fn(*mut u32, *mut u32, *mut u32, *mut u32);
        let get = library.get::<GetVersion>(b"Z3_get_version").map_err(unusable)?;
        get(&mut major, &mut minor, &mut patch, &mut revision);
    }
    let path = if path.is_absolute() { path } else { mapped_path().unwrap_or(path) };
    let z3 = Z3::new(path, [major, minor, patch])?;
    bind(&library).map_err(unusable)?;
    std::mem::forget(library);
    Ok(z3)
}

macro_rules! forward {
    ($($name:ident)*) => {
        $(
            #[allow(non_snake_case)]
            mod $name {
                pub static SLOT: super::AtomicUsize = super::AtomicUsize::new(0);

                #[unsafe(naked)]
                #[unsafe(no_mangle)]
                unsafe extern "C" fn $name() {
                    #[cfg(target_arch = "x86_64")]
                    std::arch::naked_asm!("jmp qword ptr [rip + {0}]", sym SLOT);
                    #[cfg(target_arch = "aarch64")]
                    std::arch::naked_asm!("adrp x16, {0}", "ldr x16, [x16, :lo12:{0}]", "br x16", sym SLOT);
                }
            }
        )*

        fn bind(library: &Library) -> Result<(), libloading::Error> {
            $(
                // SAFETY: only the address is taken; callers bring the z3 crate's own signatures.
                let function = unsafe { library.get::<unsafe extern "C" fn()>(stringify!($name).as_bytes()) }?;
                $name::SLOT.store(*function as usize, Ordering::Release);
            )*
            Ok(())
        }
    };
}

// A function that is missing here shows as an undefined symbol when the program is linked.
forward! {
    Z3_mk_config Z3_del_config Z3_set_param_value Z3_global_param_set Z3_mk_context_rc Z3_del_context
    Z3_set_error_handler Z3_get_error_code Z3_get_error_msg Z3_interrupt Z3_inc_ref Z3_dec_ref
    Z3_mk_int_symbol Z3_mk_string_symbol Z3_mk_params Z3_params_inc_ref Z3_params_dec_ref
    Z3_params_set_bool Z3_params_set_uint Z3_params_set_symbol Z3_params_set_double
    Z3_mk_bool_sort Z3_mk_int_sort Z3_mk_real_sort Z3_sort_to_ast Z3_get_sort Z3_get_sort_kind Z3_get_ast_id
    Z3_get_ast_kind Z3_get_ast_hash Z3_is_eq_ast Z3_is_eq_sort Z3_ast_to_string Z3_sort_to_string
    Z3_mk_const Z3_mk_fresh_const Z3_mk_true Z3_mk_false Z3_mk_int64 Z3_mk_unsigned_int64 Z3_mk_numeral
    Z3_mk_not Z3_mk_and Z3_mk_or Z3_mk_implies Z3_mk_iff Z3_mk_ite Z3_mk_eq Z3_mk_atmost Z3_mk_pble Z3_mk_pbge
    Z3_mk_add Z3_mk_sub Z3_mk_mul Z3_mk_unary_minus Z3_mk_le Z3_mk_lt Z3_mk_ge Z3_mk_gt Z3_mk_int2real
    Z3_mk_solver Z3_mk_simple_solver Z3_mk_solver_for_logic Z3_mk_solver_from_tactic
    Z3_mk_tactic Z3_tactic_inc_ref Z3_tactic_dec_ref Z3_tactic_and_then Z3_tactic_using_params
    Z3_solver_inc_ref Z3_solver_dec_ref Z3_solver_set_params Z3_solver_assert Z3_solver_push Z3_solver_pop
    Z3_solver_from_string Z3_solver_to_string Z3_solver_check Z3_solver_check_assumptions
    Z3_solver_get_model Z3_solver_get_unsat_core Z3_solver_get_reason_unknown Z3_solver_get_statistics
    Z3_stats_inc_ref Z3_stats_dec_ref Z3_stats_size Z3_stats_get_key Z3_stats_is_uint
    Z3_stats_get_uint_value Z3_stats_get_double_value
    Z3_ast_vector_inc_ref Z3_ast_vector_dec_ref Z3_ast_vector_size Z3_ast_vector_get
    Z3_model_inc_ref Z3_model_dec_ref Z3_model_eval Z3_get_bool_value Z3_get_numeral_int64
    Z3_get_numeral_small Z3_get_numeral_rational_int64
}

#[cfg(test)]
mod tests {
    use z3::ast::Int;

    use super::*;

    #[test]
    fn calls_reach_the_loaded_library() {
        crate::z3().unwrap();
        let x = Int::fresh_const("x");
        let solver = z3::Solver::new();
        solver.assert((&x + &x).eq(14));
        assert_eq!(solver.check(), z3::SatResult::Sat);
        assert_eq!(solver.get_model().unwrap().eval(&x, true).unwrap().as_i64(), Some(7));
    }

    #[test]
    fn a_missing_library_is_named() {
        assert!(open("/nowhere/libz3.so".into()).unwrap_err().contains("/nowhere/libz3.so"));
    }
}
