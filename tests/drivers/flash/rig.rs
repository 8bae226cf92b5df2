//! A sink on a mock flash, with its sizes and its choice of traits hidden from the tests.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use ymodem_core::FileInfo;
use ymodem_core::driver::Sink;
use ymodem_core::driver::flash::{FlashError, FlashSink};

use super::mock::{Chip, Failed, Flash};
use crate::support::rng::random_bytes;

pub type Failure = FlashError<Failed>;

/// The sectors of an STM32F4 with 512 KiB.
pub const STM32F4: &[u32] =
    &[0x4000, 0x4000, 0x4000, 0x4000, 0x1_0000, 0x2_0000, 0x2_0000, 0x2_0000];

#[derive(Debug, Clone, Copy)]
pub enum Traits {
    #[cfg(feature = "embedded-storage")]
    Blocking,
    #[cfg(feature = "embedded-storage-async")]
    Async,
}

pub const TRAITS: &[Traits] = &[
    #[cfg(feature = "embedded-storage")]
    Traits::Blocking,
    #[cfg(feature = "embedded-storage-async")]
    Traits::Async,
];

/// How a sink is set up.
#[derive(Debug, Clone, Copy, Default)]
pub struct Erasing {
    pub sectors: Option<&'static [u32]>,
    pub up_front: bool,
}

pub trait Subject: Sink<Error = Failure> {
    fn len(&self) -> Option<u32>;
}

pub struct Rig {
    pub sink: Box<dyn Subject>,
    pub chip: Rc<RefCell<Chip>>,
    pub region: Range<usize>,
    /// What the flash held at first.
    pub before: Vec<u8>,
}

impl Rig {
    /// A flash of `len` old bytes with these write, read and erase sizes, and a buffer of `B`.
    pub fn new<const W: usize, const R: usize, const E: usize, const B: usize>(
        traits: Traits,
        len: usize,
        region: Range<usize>,
    ) -> Self {
        Self::erasing::<W, R, E, B>(traits, len, region, Erasing::default())
    }

    pub fn erasing<const W: usize, const R: usize, const E: usize, const B: usize>(
        traits: Traits,
        len: usize,
        region: Range<usize>,
        erasing: Erasing,
    ) -> Self {
        let before = random_bytes(len, u64::MAX);
        let flash = Flash::<W, R, E>::holding(before.clone());
        flash.chip().sectors = erasing.sectors;
        let chip = Rc::clone(&flash.0);
        let sink = FlashSink::<_, B>::with_buffer(flash, region.start as u32..region.end as u32);
        let sink = erasing.sectors.into_iter().fold(sink, FlashSink::sectors);
        let sink = sink.erase_up_front(erasing.up_front);
        let sink: Box<dyn Subject> = match traits {
            #[cfg(feature = "embedded-storage")]
            Traits::Blocking => Box::new(sink),
            #[cfg(feature = "embedded-storage-async")]
            Traits::Async => Box::new(polled::Polled(sink)),
        };
        Self { sink, chip, region, before }
    }

    /// For each choice of traits, the region 0x400..0x1400 of a flash with 1 KiB pages.
    pub fn each() -> impl Iterator<Item = Self> {
        TRAITS.iter().map(|&traits| Self::new::<8, 1, 1024, 256>(traits, 0x1800, 0x400..0x1400))
    }

    pub fn start(&mut self, size: Option<u64>) -> Result<(), Failure> {
        self.sink.start(info(size))
    }

    /// Stores `image`, in pieces whose lengths go round `pieces`.
    pub fn upload(&mut self, image: &[u8], sized: bool, pieces: &[usize]) -> Result<(), Failure> {
        self.start(sized.then_some(image.len() as u64))?;
        let (mut offset, mut pieces) = (0, pieces.iter().cycle());
        while offset < image.len() {
            let end = image.len().min(offset + pieces.next().unwrap());
            self.sink.write(offset as u64, &image[offset..end])?;
            assert_eq!(self.sink.len(), None);
            offset = end;
        }
        self.sink.finish(image.len() as u64)
    }

    #[track_caller]
    pub fn assert_holds(&self, image: &[u8]) {
        assert_eq!(self.sink.len(), Some(image.len() as u32));
        assert!(self.chip.borrow().bytes[self.region.start..].starts_with(image));
    }

    #[track_caller]
    pub fn assert_unchanged_outside(&self, Range { start, end }: Range<usize>) {
        let now = &self.chip.borrow().bytes;
        assert!(now[..start] == self.before[..start] && now[end..] == self.before[end..]);
    }

    #[track_caller]
    pub fn assert_untouched(&self) {
        assert_eq!((self.sink.len(), &self.chip.borrow().log[..]), (None, &[][..]));
    }
}

pub fn info(size: Option<u64>) -> FileInfo<'static> {
    let info = FileInfo::new("image.bin").unwrap();
    size.map_or(info, |size| info.with_size(size))
}

#[cfg(feature = "embedded-storage")]
impl<const W: usize, const R: usize, const E: usize, const B: usize> Subject
    for FlashSink<Flash<W, R, E>, B>
{
    fn len(&self) -> Option<u32> {
        self.image_len()
    }
}

#[cfg(feature = "embedded-storage-async")]
pub mod polled {
    use std::pin::pin;
    use std::task::{Context, Poll, Waker};

    use ymodem_core::driver::{AsyncSink, AsyncSource, Source};

    use super::*;

    /// Drops the future if it is not done after so many polls.
    pub fn poll_at_most<T>(polls: usize, future: impl Future<Output = T>) -> Option<T> {
        let mut future = pin!(future);
        (0..polls).find_map(|_| {
            match future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
                Poll::Ready(output) => Some(output),
                Poll::Pending => None,
            }
        })
    }

    pub fn complete<T>(future: impl Future<Output = T>) -> T {
        poll_at_most(usize::MAX, future).unwrap()
    }

    pub struct Polled<S>(pub S);

    impl<S: AsyncSink> Sink for Polled<S> {
        type Error = S::Error;

        fn begin_batch(&mut self) {
            complete(self.0.begin_batch());
        }

        fn start(&mut self, info: FileInfo<'_>) -> Result<(), S::Error> {
            complete(self.0.start(info))
        }

        fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), S::Error> {
            complete(self.0.write(offset, bytes))
        }

        fn finish(&mut self, size: u64) -> Result<(), S::Error> {
            complete(self.0.finish(size))
        }

        fn abandon(&mut self) {
            complete(self.0.abandon());
        }
    }

    impl<S: AsyncSource> Source for Polled<S> {
        type Error = S::Error;

        fn begin_batch(&mut self) -> Result<(), S::Error> {
            complete(self.0.begin_batch())
        }

        fn next_file(&mut self) -> Result<Option<FileInfo<'_>>, S::Error> {
            complete(self.0.next_file())
        }

        fn read(&mut self, offset: u64, buf: &mut [u8]) -> Result<usize, S::Error> {
            complete(self.0.read(offset, buf))
        }
    }

    impl<const W: usize, const R: usize, const E: usize, const B: usize> Subject
        for Polled<FlashSink<Flash<W, R, E>, B>>
    {
        fn len(&self) -> Option<u32> {
            self.0.image_len()
        }
    }
}
