//! Coloured tokens, indexed so that those which fit a partly bound pattern are found at once.

use rustc_hash::FxHashMap;

use super::evaluate::{Code, Digit};
use crate::net::{PlaceId, Tokens};

/// An index into [`Store::tokens`].
pub type TokenId = usize;

/// A colour in a place. Once it is known, it keeps its id, even while the place holds none of it.
#[derive(Clone, Copy)]
pub struct Token {
    pub place: PlaceId,
    pub code: Code,
    pub count: Tokens,
    /// Where it stands among those present, while it is.
    position: usize,
}

#[derive(Clone)]
pub struct Store {
    pub tokens: Vec<Token>,
    places: Vec<PlaceTokens>,
}

#[derive(Clone, Default)]
struct PlaceTokens {
    ids: FxHashMap<Code, TokenId>,
    present: Vec<TokenId>,
    indexes: Vec<Index>,
}

/// The known tokens, by their code with all other digits than these set to zero.
#[derive(Clone)]
struct Index {
    digits: Vec<Digit>,
    buckets: FxHashMap<Code, Vec<TokenId>>,
}

impl Store {
    pub fn new(places: usize) -> Self {
        Self { tokens: Vec::new(), places: vec![PlaceTokens::default(); places] }
    }

    /// The number of an index of `place`, for [`Store::bucket`]. It must be asked for before any token is added.
    pub fn index(&mut self, place: PlaceId, digits: Vec<Digit>) -> usize {
        assert!(self.tokens.is_empty(), "an index would lack the tokens so far");
        let indexes = &mut self.places[place].indexes;
        indexes.iter().position(|index| index.digits == digits).unwrap_or_else(|| {
            indexes.push(Index { digits, buckets: FxHashMap::default() });
            indexes.len() - 1
        })
    }

    pub fn index_count(&self, place: PlaceId) -> usize {
        self.places[place].indexes.len()
    }

    /// Among them are tokens that are not present.
    pub fn bucket(&self, place: PlaceId, index: usize, key: Code) -> &[TokenId] {
        self.places[place].indexes[index].buckets.get(&key).map_or(&[], Vec::as_slice)
    }

    /// The tokens with a positive count, by and large from the oldest to the newest.
    pub fn present(&self, place: PlaceId) -> &[TokenId] {
        &self.places[place].present
    }

    #[inline]
    pub fn find(&self, place: PlaceId, code: Code) -> Option<TokenId> {
        self.places[place].ids.get(&code).copied()
    }

    /// A new token has the next id, and the count 0.
    #[expect(clippy::arithmetic_side_effects, reason = "a key is at most the code")]
    pub fn intern(&mut self, place: PlaceId, code: Code) -> TokenId {
        let (PlaceTokens { ids, indexes, .. }, next) = (&mut self.places[place], self.tokens.len());
        *ids.entry(code).or_insert_with(|| {
            self.tokens.push(Token { place, code, count: 0, position: 0 });
            for Index { digits, buckets } in indexes {
                let key = digits.iter().map(|digit| digit.of(code) * digit.stride).sum();
                buckets.entry(key).or_default().push(next);
            }
            next
        })
    }

    pub fn set(&mut self, id: TokenId, count: Tokens) {
        let Token { place, count: before, position, .. } = self.tokens[id];
        let present = &mut self.places[place].present;
        self.tokens[id].count = count;
        if before == 0 && count > 0 {
            self.tokens[id].position = present.len();
            present.push(id);
        } else if before > 0 && count == 0 {
            present.swap_remove(position);
            if let Some(&moved) = present.get(position) {
                self.tokens[moved].position = position;
            }
        }
    }
}
