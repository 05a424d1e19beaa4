//! What a clearing's prices are made of. Each split is factored once, and then asked about one bus
//! or constraint at a time.

use std::sync::{Arc, Mutex, PoisonError};

use crate::grid::BusId;
use crate::market::{
    Clearing, MarketSplit, PostedPrice, PriceParts, Product, Singular, SourcePart, SourceSplit,
};

pub struct Splits {
    pub clearing: Arc<Clearing>,
    reference: Option<BusId>,
    failure: Option<Singular>,
    market: Factored<MarketSplit>,
    source: Factored<SourceSplit>,
    /// Real, then reactive.
    parts: [Vec<Option<PriceParts>>; 2],
}

/// A split that is factored when it is needed, and again if it was let go.
struct Factored<T>(Mutex<Option<Result<Arc<T>, Singular>>>);

impl<T> Factored<T> {
    fn get(&self, factor: impl FnOnce() -> Result<T, Singular>) -> Result<Arc<T>, Singular> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        kept.get_or_insert_with(|| factor().map(Arc::new)).clone()
    }

    /// Never waits: one that is being factored is wanted.
    fn release(&self) {
        if let Ok(mut kept) = self.0.try_lock() {
            *kept = None;
        }
    }
}

/// The source split of one price.
pub struct Sources {
    pub bus: BusId,
    pub product: Product,
    pub parts: Vec<SourcePart>,
}

/// One price by its constraints.
pub struct Posted {
    pub bus: BusId,
    pub product: Product,
    /// `None` when the bus is dead.
    pub price: Option<PostedPrice>,
}

impl Splits {
    /// Energy is the price at `reference`, or else the load-weighted mean. The parts are found for
    /// each of `products`.
    pub fn new(clearing: Arc<Clearing>, reference: Option<BusId>, products: &[Product]) -> Self {
        let market = MarketSplit::new(&clearing, reference);
        let parts = Product::BOTH.map(|product| match &market {
            Ok(split) if products.contains(&product) => split.parts(product),
            _ => Vec::new(),
        });
        Self {
            clearing,
            reference,
            failure: market.as_ref().err().copied(),
            market: Factored(Mutex::new(Some(market.map(Arc::new)))),
            source: Factored(Mutex::new(None)),
            parts,
        }
    }

    /// Frees the factors, which are most of its memory. The next question makes them again.
    pub fn release(&self) {
        self.market.release();
        self.source.release();
    }

    /// The prices stand even where their parts cannot be found.
    pub fn failure(&self) -> Option<Singular> {
        self.failure
    }

    /// For each bus; empty where they were not asked for, or cannot be found.
    pub fn parts(&self, product: Product) -> &[Option<PriceParts>] {
        &self.parts[product as usize]
    }

    pub fn sources(&self, bus: BusId, product: Product) -> Result<Sources, Singular> {
        let split = self.source.get(|| SourceSplit::new(&self.clearing))?;
        Ok(Sources {
            bus,
            product,
            parts: split.at_bus(bus, product),
        })
    }

    pub fn posted(&self, bus: BusId, product: Product) -> Result<Posted, Singular> {
        let (split, constraints) = (self.market()?, &self.clearing.constraints);
        let parts = self.parts(product).get(bus.0).ok_or(Singular)?;
        Ok(Posted {
            bus,
            product,
            price: parts.map(|parts| split.posted(bus, product, parts, constraints)),
        })
    }

    pub(super) fn market(&self) -> Result<Arc<MarketSplit>, Singular> {
        self.market
            .get(|| MarketSplit::new(&self.clearing, self.reference))
    }
}
