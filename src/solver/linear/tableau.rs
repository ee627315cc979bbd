//! The sparse simplex tableau, in which each row gives a basic variable in terms of nonbasic ones.

use super::rational::Rational;

/// The index of a simplex variable.
pub(super) type SimplexVariable = usize;
/// A linear combination, sorted by variable and without zero coefficients.
pub(super) type SparseRow = Vec<(SimplexVariable, Rational)>;

/// Returns `row + factor · other`. `on_change` is told of each variable that enters the row (true)
/// or cancels out of it (false).
pub(super) fn combined(
    row: SparseRow,
    factor: &Rational,
    other: &[(SimplexVariable, Rational)],
    mut on_change: impl FnMut(SimplexVariable, bool),
) -> SparseRow {
    let mut sum = Vec::with_capacity(row.len() + other.len());
    let mut row = row.into_iter().peekable();
    for (variable, coefficient) in other {
        while let Some(entry) = row.next_if(|(member, _)| member < variable) {
            sum.push(entry);
        }
        let mut total = factor * coefficient;
        match row.next_if(|(member, _)| member == variable) {
            Some((_, old)) => total = &total + &old,
            None => on_change(*variable, true),
        }
        if total.is_zero() { on_change(*variable, false) } else { sum.push((*variable, total)) }
    }
    sum.extend(row);
    sum
}

/// The occurrences of a nonbasic variable.
#[derive(Default)]
struct TableauColumn {
    /// The basic variables whose rows contain the variable. Some entries may be stale or repeated.
    rows: Vec<SimplexVariable>,
    /// The exact number of rows that contain the variable.
    count: usize,
}

/// The equations that relate the simplex variables.
#[derive(Default)]
pub(super) struct Tableau {
    /// The row of each variable, which is empty unless the variable is basic.
    rows: Vec<SparseRow>,
    columns: Vec<TableauColumn>,
    /// The work that the CDCL solver has not collected yet.
    pub(super) ticks: u64,
}

/// The index of the variable's entry in the row.
fn position(row: &SparseRow, variable: SimplexVariable) -> Option<usize> {
    row.binary_search_by_key(&variable, |(member, _)| *member).ok()
}

impl Tableau {
    pub(super) fn add_variable(&mut self) {
        self.rows.push(Vec::new());
        self.columns.push(TableauColumn::default());
    }

    pub(super) fn row(&self, variable: SimplexVariable) -> &SparseRow {
        &self.rows[variable]
    }

    pub(super) fn is_basic(&self, variable: SimplexVariable) -> bool {
        !self.rows[variable].is_empty()
    }

    /// The number of rows that contain the variable.
    pub(super) fn occurrences(&self, variable: SimplexVariable) -> usize {
        self.columns[variable].count
    }

    /// Iterates over the basic variables whose rows contain this variable, each with its
    /// coefficient there.
    pub(super) fn column(
        &mut self,
        variable: SimplexVariable,
    ) -> impl Iterator<Item = (SimplexVariable, &Rational)> {
        self.tidy(variable);
        self.ticks += 2 * self.columns[variable].count as u64;
        let rows = &self.rows;
        let entry = move |&basic: &SimplexVariable| {
            Some((basic, &rows[basic][position(&rows[basic], variable)?].1))
        };
        self.columns[variable].rows.iter().filter_map(entry)
    }

    /// Removes the stale and repeated entries of a column.
    fn tidy(&mut self, variable: SimplexVariable) {
        let column = &mut self.columns[variable];
        if column.rows.len() > column.count {
            self.ticks += column.rows.len() as u64;
            column.rows.retain(|&basic| position(&self.rows[basic], variable).is_some());
            column.rows.sort_unstable();
            column.rows.dedup();
        }
    }

    /// Makes a variable that is not in the tableau basic, equal to `sum`. The basic variables in
    /// `sum` are replaced by their rows.
    pub(super) fn add_row(&mut self, basic: SimplexVariable, sum: &[(SimplexVariable, Rational)]) {
        let mut row: SparseRow =
            sum.iter().filter(|(member, _)| !self.is_basic(*member)).cloned().collect();
        for (variable, factor) in sum.iter().filter(|(member, _)| !self.rows[*member].is_empty()) {
            row = combined(row, factor, &self.rows[*variable], |_, _| {});
            self.ticks += 2 + row.len() as u64;
        }
        self.insert(basic, row);
    }

    fn insert(&mut self, basic: SimplexVariable, row: SparseRow) {
        self.ticks += 2 + row.len() as u64;
        for &(variable, _) in &row {
            // A column is tidied once most of its entries are stale.
            if self.columns[variable].rows.len() > 2 * self.columns[variable].count + 32 {
                self.tidy(variable);
            }
            self.columns[variable].rows.push(basic);
            self.columns[variable].count += 1;
        }
        self.rows[basic] = row;
    }

    fn remove(&mut self, basic: SimplexVariable) -> SparseRow {
        let row = std::mem::take(&mut self.rows[basic]);
        row.iter().for_each(|&(variable, _)| self.columns[variable].count -= 1);
        row
    }

    /// Exchanges the basic variable `leaving` for the variable `entering` of its row. Any other row
    /// that would change is removed instead if `may_drop` allows that for its basic variable.
    pub(super) fn pivot(
        &mut self,
        leaving: SimplexVariable,
        entering: SimplexVariable,
        mut may_drop: impl FnMut(SimplexVariable) -> bool,
    ) {
        let mut row = self.remove(leaving);
        let (_, divisor) = row.remove(position(&row, entering).expect("it is in the row"));
        let divisor = -&divisor;
        row.insert(row.partition_point(|(member, _)| *member < leaving), (leaving, (-1).into()));
        row.iter_mut().for_each(|(_, coefficient)| *coefficient = &*coefficient / &divisor);
        for basic in std::mem::take(&mut self.columns[entering].rows) {
            let Some(at) = position(&self.rows[basic], entering) else { continue };
            if may_drop(basic) {
                self.remove(basic);
                continue;
            }
            let mut old = std::mem::take(&mut self.rows[basic]);
            let (_, factor) = old.remove(at);
            self.ticks += 4 + (old.len() / 2 + 2 * row.len()) as u64;
            self.rows[basic] = combined(old, &factor, &row, |variable, comes| {
                let column = &mut self.columns[variable];
                column.rows.extend(comes.then_some(basic));
                column.count = if comes { column.count + 1 } else { column.count - 1 };
            });
        }
        self.columns[entering].count = 0;
        self.insert(entering, row);
    }
}
