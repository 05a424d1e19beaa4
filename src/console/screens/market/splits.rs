//! The price splits in the background: factored once for a clearing, then asked about one bus or
//! constraint at a time.

use std::sync::Arc;

use crate::analysis::market::{
    Clearing, Market, Posted, PriceParts, Product, Remedies, Singular, Sources, Splits,
};
use crate::analysis::{self, Error};
use crate::desk::{Desk, Job, JobError, Progress};
use crate::grid::BusId;

type Cleared = Arc<analysis::Answer<Market>>;

#[derive(Clone, Copy, PartialEq)]
pub enum Question {
    Price(BusId, Product),
    Sources(BusId, Product),
    /// By its position among the clearing's constraints.
    Constraint(usize),
}

pub enum Finding {
    Price(Posted),
    Sources(Sources),
    Constraint(Remedies),
}

pub struct Answer {
    pub clearing: Arc<Clearing>,
    pub finding: Finding,
}

#[derive(Default)]
pub struct Explainer {
    basis: Option<(Cleared, Option<BusId>)>,
    splits: Job<Arc<Splits>>,
    asked: Option<Question>,
    /// A constraint's offers come before the clearings that confirm them.
    answer: Job<Answer, Answer>,
}

impl Explainer {
    /// Turns to a market's splits, and tells whether its parts have just come in. Another reference
    /// needs new ones.
    pub fn split(
        &mut self,
        desk: &Desk,
        market: Option<Cleared>,
        reference: Option<BusId>,
    ) -> bool {
        let identity = |(market, reference): &(Cleared, _)| (Arc::as_ptr(market), *reference);
        let basis = market.map(|market| (market, reference));
        if basis.as_ref().map(identity) != self.basis.as_ref().map(identity) {
            (self.basis, self.asked) = (basis.clone(), None);
            self.splits.clear();
            if let Some((market, reference)) = basis {
                self.splits
                    .start(desk.jobs(), "splitting prices", move |_| match reference {
                        Some(_) => Ok(Arc::new(Splits::new(
                            market.clearing.clone(),
                            reference,
                            &Product::BOTH,
                        ))),
                        None => Ok(market.splits.clone()),
                    });
            }
        }
        self.splits.poll()
    }

    /// Empty until they are known.
    pub fn parts(&self, product: Product) -> &[Option<PriceParts>] {
        self.splits
            .value()
            .map_or(&[], |splits| splits.parts(product))
    }

    /// Asks, unless that is the question already, and tells whether there is news.
    pub fn ask(&mut self, desk: &Desk, question: Option<Question>) -> bool {
        let Some(splits) = self
            .splits
            .value()
            .filter(|_| question != self.asked)
            .cloned()
        else {
            return self.answer.poll();
        };
        self.asked = question;
        if let Some((question, (market, _))) = question.zip(self.basis.clone()) {
            self.answer
                .start(desk.jobs(), "splitting prices", move |progress| {
                    Ok(answer(&splits, &market, question, progress).map_err(Error::no_solution)?)
                });
        }
        true
    }

    /// The last answer, which may be to an earlier question.
    pub fn answer(&self) -> Option<Result<&Answer, &JobError>> {
        self.splits.error().or(self.answer.error()).map(Err).or(self
            .answer
            .partial()
            .or(self.answer.value())
            .map(Ok))
    }
}

fn answer(
    splits: &Splits,
    market: &Cleared,
    question: Question,
    progress: &Progress<Answer, Answer>,
) -> Result<Answer, Singular> {
    let with = |finding| Answer {
        clearing: splits.clearing.clone(),
        finding,
    };
    Ok(with(match question {
        Question::Price(bus, product) => Finding::Price(splits.posted(bus, product)?),
        Question::Sources(bus, product) => Finding::Sources(splits.sources(bus, product)?),
        Question::Constraint(at) => {
            let context = progress.stoppable(market.context());
            let remedies = Remedies::of(splits, at, &context).ok_or(Singular)?;
            if remedies.has_trials_to_come() {
                progress.publish(with(Finding::Constraint(remedies.clone())));
            }
            Finding::Constraint(remedies.confirmed(market.case(), &market.clearing, &context))
        }
    }))
}
