/// Implements `Debug` and `defmt::Format` from the public getters named, for types whose
/// fields are a kilobyte of buffer or say nothing to a user.
macro_rules! describe {
    ([$($generics:tt)*] $name:ident $(<$($argument:tt),*>)? { $($getter:ident),* }) => {
        impl<$($generics)*> core::fmt::Debug for $name $(<$($argument),*>)? {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name))
                    $(.field(stringify!($getter), &self.$getter()))*
                    .finish_non_exhaustive()
            }
        }

        #[cfg(feature = "defmt")]
        impl<$($generics)*> defmt::Format for $name $(<$($argument),*>)? {
            fn format(&self, f: defmt::Formatter<'_>) {
                defmt::write!(f, "{=str}", stringify!($name));
                $(defmt::write!(f, " {=str}={}", stringify!($getter), self.$getter());)*
            }
        }
    };
}
