package solve

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"airfair/internal/operate/usertext"
	"airfair/wlan"
)

// The limits on a table, which docs/solve.md lists.
const (
	maxBytes      = 64 << 20
	maxClients    = 100_000
	maxAPs        = 2_000
	maxLinks      = 5_000_000 // rates above zero
	maxColumns    = 1 << 14   // with the empty ones; as wide as a spreadsheet
	maxNameLength = 200       // characters
	maxTitleLines = 100       // that are not blank

	minWeight, maxWeight = 1e-6, 1e6
	minRate, maxRate     = 1e-6, 1e6 // Mb/s
)

// A Table is a problem with the names of its clients and APs.
type Table struct {
	Clients, APs []string
	Problem      Problem
	// Warning is that of [usertext.ReadAndWarn].
	Warning string
	// Doubts name the columns that were left out, and those that may be no AP.
	Doubts []string
}

// ReadTable reads a table of link rates, as a person or a spreadsheet saves it: a header
// "client,weight,ap1,ap2,…" and a row for each client. An error names the file, the
// place and the cause.
func ReadTable(path string) (*Table, error) {
	text, warning, err := usertext.ReadAndWarn(path, maxBytes)
	if err != nil {
		return nil, err
	}
	t, err := parse(path, text)
	if err != nil {
		return nil, err
	}
	t.Warning = warning
	return t, nil
}

type parser struct {
	table     Table
	separator byte
	header    []string       // "" for a column that is not read
	remarks   map[int]bool   // the columns of free text
	client    int            // the column of the names
	weight    int            // the column of the weights
	seenOn    map[string]int // the line of each client, by its name in lower case
	links     int
	numbers   numbers
	columns   []column // by AP
}

// A column may turn out to hold text, so its cells are at fault only once it has a rate.
type column struct {
	hasRate, hasText bool
	// fault is that of its first cell without a rate, which is on line.
	fault error
	line  int
}

func parse(name, text string) (*Table, error) {
	p := &parser{seenOn: map[string]int{}, remarks: map[int]bool{}}
	line, titles, firstTitle := 0, 0, 0
	for content := range strings.SplitSeq(text, "\n") {
		line++
		if strings.TrimFunc(content, isFiller) == "" {
			continue
		}
		var err error
		if p.header != nil {
			err = p.readRow(line, content)
		} else if err = p.readHeader(content); errors.Is(err, errNotHeader) {
			if titles++; titles == 1 {
				firstTitle = line
			}
			if titles > maxTitleLines {
				break
			}
			continue
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", name, line, err)
		}
	}
	switch {
	case p.header == nil && titles == 0:
		return nil, fmt.Errorf("%s: the file is empty; it needs a header such as %s, and a row for each client", name, exampleHeader)
	case p.header == nil:
		return nil, fmt.Errorf("%s:%d: no header such as %s here or in the next %d lines", name, firstTitle, exampleHeader, maxTitleLines)
	case len(p.table.Clients) == 0:
		return nil, fmt.Errorf("%s: no client follows the header; is the file cut off?", name)
	}
	if line, err := p.numbers.ambiguity(p.separator); err != nil {
		return nil, fmt.Errorf("%s:%d: %w", name, line, err)
	}
	someRate := slices.ContainsFunc(p.columns, func(c column) bool { return c.hasRate })
	textual := make([]bool, len(p.columns))
	for ap, c := range p.columns {
		// One row cannot tell a column of text from a slip.
		if textual[ap] = c.hasText && !c.hasRate && someRate && len(p.table.Clients) > 1; c.fault != nil && !textual[ap] {
			return nil, fmt.Errorf("%s:%d: %w", name, c.line, c.fault)
		}
	}
	p.table.sift(textual)
	return &p.table, nil
}

const exampleHeader = `"client,weight,ap1,ap2"`

// What people add to a spreadsheet. A column of remarks is skipped. A summary row
// would pass for a heavy client, so it is refused.
var (
	remarkHeadings = []string{"comment", "comments", "description", "note", "notes", "remark", "remarks"}
	summaryNames   = []string{"total", "totals", "grand total", "subtotal", "sum", "average", "mean", "summe", "gesamt", "totaal", "totale"}
)

var errNotHeader = errors.New("not the header")

// readHeader takes a line as the header if some separator gives it the cells
// "client" and "weight".
func (p *parser) readHeader(content string) error {
	for _, separator := range []byte(separators) {
		cells, err := split(content, separator)
		if errors.Is(err, errTooWide) {
			return err
		}
		p.client, p.weight = indexFold(cells, "client"), indexFold(cells, "weight")
		if p.client >= 0 && p.weight >= 0 {
			p.separator, p.header = separator, cells
			return p.readAPs()
		}
	}
	return errNotHeader
}

func indexFold(cells []string, name string) int {
	return slices.IndexFunc(cells, func(cell string) bool { return strings.EqualFold(cell, name) })
}

func (p *parser) readAPs() error {
	seenIn := map[string]int{}
	for column, name := range p.header {
		if slices.Contains(remarkHeadings, strings.ToLower(name)) {
			p.header[column], p.remarks[column] = "", true
		}
		if p.header[column] == "" {
			continue
		}
		if err := checkName(name); err != nil {
			return fmt.Errorf("column %d: %w", column+1, err)
		}
		if first, ok := seenIn[strings.ToLower(name)]; ok {
			return fmt.Errorf("columns %d and %d are both named %q", first+1, column+1, name)
		}
		seenIn[strings.ToLower(name)] = column
		if column != p.client && column != p.weight {
			p.table.APs = append(p.table.APs, name)
		}
	}
	switch n := len(p.table.APs); {
	case n == 0:
		return fmt.Errorf("the header names no AP; it should look like %s", exampleHeader)
	case n > maxAPs:
		return fmt.Errorf("%d APs are more than the limit of %d", n, maxAPs)
	}
	p.columns = make([]column, len(p.table.APs))
	return nil
}

func (p *parser) readRow(line int, content string) error {
	cells, err := split(content, p.separator)
	if err != nil || !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" }) {
		return err
	}
	if err := p.checkShape(cells); err != nil {
		return err
	}
	name := cells[p.client]
	if err := p.addName(line, name); err != nil {
		return err
	}
	var client Client
	ap := 0
	for column, heading := range p.header {
		if heading == "" || column == p.client {
			continue
		}
		cell := cells[column]
		value, err := p.readValue(line, column, cell)
		if err != nil {
			err = fmt.Errorf("client %q, column %d (%s): %w", name, column+1, heading, err)
			if column == p.weight || cell != "" && !isText(cell) {
				return err
			}
		}
		if column == p.weight {
			client.Weight = wlan.Weight(value)
			continue
		}
		c := &p.columns[ap]
		if c.hasRate, c.hasText = c.hasRate || err == nil, c.hasText || err != nil && cell != ""; c.fault == nil {
			c.fault, c.line = err, line
		}
		if value > 0 {
			client.Links = append(client.Links, Link{AP: ap, Rate: wlan.Mbps(value)})
		}
		ap++
	}
	if p.links += len(client.Links); p.links > maxLinks {
		return fmt.Errorf("more than the limit of %d rates above zero", maxLinks)
	}
	p.table.Problem.Clients = append(p.table.Problem.Clients, client)
	return nil
}

// isText tells a word or an address from an attempt at a rate, such as -67 or 54 Mb/s.
func isText(cell string) bool {
	first, _ := utf8.DecodeRuneInString(cell)
	return unicode.IsLetter(first) || strings.Contains(cell, ":")
}

// checkShape makes sure that a row has a cell under every heading, and no value elsewhere.
func (p *parser) checkShape(cells []string) error {
	for column, cell := range cells {
		if cell == "" || p.remarks[column] || column < len(p.header) && p.header[column] != "" {
			continue
		}
		hint := ""
		if p.separator == ',' && column >= len(p.header) {
			hint = "; if the numbers have decimal commas, separate the cells with semicolons"
		}
		return fmt.Errorf("column %d holds %s but has no name in the header%s", column+1, quote(cell), hint)
	}
	for column := len(cells); column < len(p.header); column++ {
		if p.header[column] != "" {
			return fmt.Errorf("the row ends before column %d (%s); is it cut off, or not separated by %q like the header?",
				column+1, p.header[column], p.separator)
		}
	}
	return nil
}

func (p *parser) addName(line int, name string) error {
	if name == "" {
		return fmt.Errorf("column %d: the client has no name", p.client+1)
	}
	if err := checkName(name); err != nil {
		return fmt.Errorf("column %d: %w", p.client+1, err)
	}
	if slices.Contains(summaryNames, strings.ToLower(strings.TrimRight(name, ": "))) {
		return fmt.Errorf("%q looks like a summary and not a client; delete the row, or rename the client", name)
	}
	if first, ok := p.seenOn[strings.ToLower(name)]; ok {
		return fmt.Errorf("client %q is also on line %d", name, first)
	}
	if len(p.table.Clients) == maxClients {
		return fmt.Errorf("more than the limit of %d clients", maxClients)
	}
	p.seenOn[strings.ToLower(name)] = line
	p.table.Clients = append(p.table.Clients, name)
	return nil
}

// checkName refuses a name that would not be plain text on a terminal.
func checkName(name string) error {
	if utf8.RuneCountInString(name) > maxNameLength {
		return fmt.Errorf("the name %s is longer than the limit of %d characters", quote(name), maxNameLength)
	}
	if strings.ContainsFunc(name, func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Bidi_Control) }) {
		return fmt.Errorf("the name %s holds a control character", quote(name))
	}
	return nil
}

func (p *parser) readValue(line, column int, cell string) (float64, error) {
	isWeight := column == p.weight
	switch {
	case cell == "" && isWeight:
		return 0, errors.New("the weight is missing; write 1 for an ordinary client")
	case cell == "":
		return 0, errors.New("the rate is missing; write 0 if the AP is out of range")
	}
	v, err := p.numbers.parse(line, cell)
	switch {
	case err != nil:
		return 0, err
	case isWeight && (v < minWeight || v > maxWeight):
		return 0, fmt.Errorf("the weight %s is not positive, from %g to %g", quote(cell), minWeight, maxWeight)
	case v < 0:
		return 0, fmt.Errorf("the rate %s is negative; rates are in Mb/s, with 0 for out of range", quote(cell))
	case !isWeight && v != 0 && (v < minRate || v > maxRate):
		return 0, fmt.Errorf("the rate %s is neither 0 nor from %g to %g; rates are in Mb/s", quote(cell), minRate, maxRate)
	}
	return v, nil
}
