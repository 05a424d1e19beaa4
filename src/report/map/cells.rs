//! The cells of a diagram, and the four ways from one to the next.

/// Column and row, from the diagram's top left.
pub type Cell = [i32; 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Way {
    Up,
    Right,
    Down,
    Left,
}

impl Way {
    pub const ALL: [Self; 4] = [Self::Up, Self::Right, Self::Down, Self::Left];

    /// From a cell to one beside it.
    pub fn between(from: Cell, to: Cell) -> Self {
        Self::ALL
            .into_iter()
            .find(|way| way.step(from) == to)
            .unwrap_or(Self::Up)
    }

    pub fn step(self, [x, y]: Cell) -> Cell {
        match self {
            Self::Up => [x, y - 1],
            Self::Right => [x + 1, y],
            Self::Down => [x, y + 1],
            Self::Left => [x - 1, y],
        }
    }

    pub fn reversed(self) -> Self {
        Self::ALL[(self as usize + 2) % 4]
    }

    pub fn is_level(self) -> bool {
        matches!(self, Self::Right | Self::Left)
    }

    /// Its place in a set of ways.
    pub fn bit(self) -> u8 {
        1 << self as u8
    }
}

/// A value for each cell of a diagram.
pub struct Sheet<T> {
    size: [i32; 2],
    values: Vec<T>,
}

impl<T: Clone> Sheet<T> {
    pub fn new(size: [i32; 2], value: T) -> Self {
        Self {
            size,
            values: vec![value; (size[0] * size[1]) as usize],
        }
    }

    fn index(&self, [x, y]: Cell) -> Option<usize> {
        ((0..self.size[0]).contains(&x) && (0..self.size[1]).contains(&y))
            .then(|| (y * self.size[0] + x) as usize)
    }

    pub fn get(&self, cell: Cell) -> Option<&T> {
        self.values.get(self.index(cell)?)
    }

    /// Does nothing beyond the edge.
    pub fn change(&mut self, cell: Cell, change: impl FnOnce(&mut T)) {
        if let Some(index) = self.index(cell) {
            change(&mut self.values[index]);
        }
    }
}
