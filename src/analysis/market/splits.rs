//! What a clearing's prices are made of. Each split is factored once, and then asked about one bus
//! or constraint at a time.

use std::sync::{Arc, OnceLock};

use crate::grid::BusId;
use crate::market::{
    Clearing, MarketSplit, PostedPrice, PriceParts, Product, Singular, SourcePart, SourceSplit,
};

pub struct Splits {
    pub clearing: Arc<Clearing>,
    market: Result<MarketSplit, Singular>,
    source: OnceLock<Result<SourceSplit, Singular>>,
    /// Real, then reactive.
    parts: [Vec<Option<PriceParts>>; 2],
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
            market,
            source: OnceLock::new(),
            parts,
        }
    }

    /// The prices stand even where their parts cannot be found.
    pub fn failure(&self) -> Option<Singular> {
        self.market.as_ref().err().copied()
    }

    /// For each bus; empty where they were not asked for, or cannot be found.
    pub fn parts(&self, product: Product) -> &[Option<PriceParts>] {
        &self.parts[product as usize]
    }

    pub fn sources(&self, bus: BusId, product: Product) -> Result<Sources, Singular> {
        let split = self
            .source
            .get_or_init(|| SourceSplit::new(&self.clearing))
            .as_ref()
            .map_err(|error| *error)?;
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

    pub(super) fn market(&self) -> Result<&MarketSplit, Singular> {
        self.market.as_ref().map_err(|error| *error)
    }
}
