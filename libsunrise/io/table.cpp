#include "libsunrise/io/table.h"

#include <algorithm>
#include <cctype>

#include "libsunrise/core/error.h"

namespace sunrise {
namespace {

using Fields = std::vector<std::string_view>;
constexpr size_t kAbsent = std::string_view::npos;

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

std::string_view unquoted(std::string_view field) {
  field = trimmed(field);
  if (field.starts_with("=\"")) field.remove_prefix(1);
  if (field.size() >= 2 && (field[0] == '"' || field[0] == '\'') && field.back() == field[0]) {
    return trimmed(field.substr(1, field.size() - 2));
  }
  return field;
}

Fields split_outside_quotes(std::string_view line, char separator) {
  Fields fields;
  bool quoted = false;
  for (size_t begin = 0, i = 0; i <= line.size(); ++i) {
    if (i < line.size() && line[i] == '"') quoted = !quoted;
    if (i < line.size() && (quoted || line[i] != separator)) continue;
    fields.push_back(unquoted(line.substr(begin, i - begin)));
    begin = i + 1;
  }
  // Spreadsheets leave empty columns on either side.
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return fields;
}

// Also parts numbers that fixed columns have run together: "2.048E-12-1.07E-08".
Fields split_at_blanks(std::string_view line) {
  Fields fields;
  for (size_t begin = 0, i = 0; i <= line.size(); ++i) {
    const bool blank = i == line.size() || line[i] == ' ' || line[i] == '\t';
    const bool touching = !blank && line[i] == '-' && i > begin && is_digit(line[i - 1]) &&
                          is_digit(line[begin + (line[begin] == '-' ? 1 : 0)]) &&
                          line.substr(i + 1, 2).find('.') != kAbsent;
    if (!blank && !touching) continue;
    if (i > begin) fields.push_back(unquoted(line.substr(begin, i - begin)));
    begin = blank ? i + 1 : i;
  }
  return fields;
}

std::optional<double> number_in(std::string_view field) {
  if (const std::optional<double> value = parse_number(field)) return value;
  if (field.find('.') != kAbsent || std::ranges::count(field, ',') != 1 || field.ends_with(',')) {
    return std::nullopt;
  }
  std::string with_point(field);
  with_point[field.find(',')] = '.';
  return parse_number(with_point);
}

size_t leading_numbers(const Fields& fields) {
  return std::ranges::find_if(fields, [](auto field) { return !number_in(field); }) -
         fields.begin();
}

size_t count_numbers(const Fields& fields) {
  return std::ranges::count_if(fields, [](auto field) { return number_in(field).has_value(); });
}

// A spreadsheet's errors begin with # too, and must not make their row vanish.
std::string_view without_comment(std::string_view line) {
  const size_t mark = std::min(line.find('#'), line.size());
  for (const char* error : {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"}) {
    if (line.substr(mark).starts_with(error)) return line;
  }
  return line.substr(0, mark);
}

bool has_cells(std::string_view line) { return trimmed(line).find_first_of(",;\t") != kAbsent; }

Fields fields_of(std::string_view line) {
  line = trimmed(without_comment(line));
  for (const char separator : {';', '|'}) {
    if (line.find(separator) != kAbsent) return split_outside_quotes(line, separator);
  }
  // "0,5 1,2" has decimal commas; "0.5, 1.2" and "5,12" have not.
  Fields words = split_at_blanks(line);
  if (leading_numbers(words) >= 2) return words;
  if (line.find('\t') != kAbsent && line.find(",\t") == kAbsent) {
    return split_outside_quotes(line, '\t');
  }
  if (line.find(',') == kAbsent) return words;
  // A table of one column in a spreadsheet: "0.5 1.2,,".
  Fields cells = split_outside_quotes(line, ',');
  return cells.size() == 1 ? split_at_blanks(cells[0]) : cells;
}

// "wavelength (um)  opacity" names two columns.
std::vector<std::string> names_in(std::string_view line) {
  line = trimmed(line.substr(std::min(line.find_first_not_of("#%! \t"), line.size())));
  std::vector<std::string> names;
  for (const std::string_view field : fields_of(line)) {
    if (!names.empty() && (field.starts_with('(') || field.starts_with('['))) {
      names.back() += lower_case(field);
    } else {
      names.push_back(lower_case(field));
    }
  }
  return names;
}

// The header line nearest to the rows that has a name for each column. A line of units under it
// is joined to it.
std::vector<std::string> find_names(const std::vector<std::string>& header, size_t columns) {
  std::vector<std::string> units;
  for (auto line = header.rbegin(); line != header.rend(); ++line) {
    std::vector<std::string> names = names_in(*line);
    if (names.size() > columns && line->find_first_of(",;") != kAbsent) names.resize(columns);
    if (names.size() != columns || letters_and_digits(names[0]).empty()) continue;
    const std::string first = letters_and_digits(names[0]);
    if (units.empty() && (first == "um" || first == "nm" || first == "micron" ||
                          first == "angstrom" || first == "aa")) {
      units = std::move(names);
      continue;
    }
    if (!units.empty()) names[0] += units[0];
    return names;
  }
  return units;
}

// A comma is a decimal mark only where no number has a point: "1,234" could be a thousand.
class DecimalMarks {
 public:
  void note(std::string_view field, const Table& table, size_t line) {
    if (field.find(',') != kAbsent) comma_ = true;
    if (field.find('.') != kAbsent) point_ = true;
    if (comma_ && point_) {
      throw Error(
          "{}:{}: '{}': the table has both points and commas in its numbers; use points alone",
          table.origin, line, excerpt(field));
    }
  }

 private:
  bool comma_ = false, point_ = false;
};

void add_row(const Fields& fields, size_t line, const TableLayout& layout, DecimalMarks& marks,
             Table& table) {
  const size_t columns = table.rows.columns;
  for (size_t i = 0; i < std::min(columns, fields.size()); ++i) {
    const std::optional<double> value = number_in(fields[i]);
    if (!value) {
      throw Error("{}:{}: column {}: '{}' is not a finite number", table.origin, line, i + 1,
                  excerpt(fields[i]));
    }
    marks.note(fields[i], table, line);
    table.rows.values.push_back(*value);
  }
  if (fields.size() < columns ||
      (layout.columns == 0 && fields.size() > columns && number_in(fields[columns]))) {
    throw Error("{}:{}: the row has {} values, and {} were expected", table.origin, line,
                fields.size(), columns);
  }
  ++table.rows.rows;
  table.line.push_back(line);
}

// A damaged first row must not pass for a title.
bool starts_rows(const Fields& fields, const TableLayout& layout) {
  if (leading_numbers(fields) >= layout.min_columns) return true;
  const size_t numbers = count_numbers(fields);
  if (fields.size() < layout.min_columns || numbers + 1 != fields.size()) return false;
  return numbers >= 3 || std::ranges::any_of(fields, [](auto field) {
           const std::string word = letters_and_digits(field);
           return field.empty() || word == "nan" || word == "inf" || word == "na";
         });
}

// A last column without a number in any row holds remarks.
size_t columns_of(const Fields& first, std::span<const std::string_view> lines, size_t margin) {
  const size_t numbers = leading_numbers(first);
  const auto has_more = [&](std::string_view line) {
    const Fields fields = fields_of(line);
    return fields.size() > margin + numbers && number_in(fields[margin + numbers]);
  };
  const bool has_remarks = numbers >= 2 && numbers < first.size() &&
                           count_numbers(first) == numbers && std::ranges::none_of(lines, has_more);
  return has_remarks ? numbers : first.size();
}

// Cells right above the first row that would be one too, but for one of them, are no title.
void refuse_damaged_row(std::string_view line, size_t number, size_t margin, const Table& table) {
  const Fields fields = fields_of(line);
  const size_t columns = table.rows.columns;
  if (!has_cells(line) || fields.size() != margin + columns || count_numbers(fields) + 1 != columns)
    return;
  const size_t bad = leading_numbers(Fields(fields.data() + margin, fields.data() + fields.size()));
  throw Error(
      "{}:{}: column {}: '{}' is not a finite number; start the line with # if it is a title",
      table.origin, number, bad + 1, excerpt(fields[margin + bad]));
}

}  // namespace

std::vector<double> Table::column(size_t index) const {
  std::vector<double> values(rows.rows);
  for (size_t row = 0; row < rows.rows; ++row) values[row] = rows(row, index);
  return values;
}

Table parse_table(const Text& text, const TableLayout& layout) {
  Table table;
  table.origin = text.origin;
  DecimalMarks marks;
  const std::vector<std::string_view> lines = split(text.content, '\n');
  size_t margin = 0;
  for (size_t i = 0; i < lines.size(); ++i) {
    const std::string_view line = lines[i];
    const size_t number = layout.first_line + i;
    Fields fields = fields_of(line);
    const auto empty_columns = static_cast<size_t>(
        std::ranges::find_if(fields, [](auto field) { return !field.empty(); }) - fields.begin());
    if (table.rows.rows == 0) margin = empty_columns;
    fields.erase(fields.begin(), fields.begin() + std::min(margin, empty_columns));
    if (table.rows.rows == 0 && !starts_rows(fields, layout)) {
      table.header.emplace_back(line.substr(std::min(line.find_first_not_of(",;"), line.size())));
    } else if (!fields.empty()) {
      if (table.rows.rows == 0) {
        table.rows.columns = layout.columns > 0
                                 ? layout.columns
                                 : columns_of(fields, std::span(lines).subspan(i), margin);
        if (i > 0) refuse_damaged_row(lines[i - 1], number - 1, margin, table);
      }
      add_row(fields, number, layout, marks, table);
    }
  }
  if (table.rows.empty()) {
    throw Error("{}: has no rows of {} or more numbers", text.origin, layout.min_columns);
  }
  table.names = find_names(table.header, table.rows.columns);
  return table;
}

}  // namespace sunrise
