package solve

import (
	"container/heap"
	"context"
	"math"
	"slices"
)

// An option is a place that a client may take, by way of a link.
type option struct {
	place, link int
	cost        float64
}

// assign gives each client one of its options, at the least total cost, and
// returns their links. Joining a place that has taken some clients already costs
// crowding(place, taken) more, which must not fall as taken rises.
//
// This is min-cost flow by successive shortest paths: each client in turn enters
// along the cheapest chain of moves. Potentials on the places keep every client at its
// cheapest option, so that no move has a negative cost and Dijkstra's search applies.
func assign(ctx context.Context, options [][]option, places int, crowding func(place, taken int) float64, progress func(float64)) (association, error) {
	f := &flow{
		options: options, crowding: crowding,
		held: make([]option, len(options)), members: make([][]int, places), crowds: make([]*crowd, places), taken: make([]int, places),
		potential: make([]float64, places), via: make([]move, places),
		distance: slices.Repeat([]float64{math.Inf(1)}, places),
	}
	for place := range f.potential {
		f.potential[place] = crowding(place, 0)
	}
	for client := range options {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if f.enter(client); client%1024 == 0 {
			progress(float64(client) / float64(len(options)))
		}
	}
	chosen := make(association, len(options))
	for client, o := range f.held {
		chosen[client] = o.link
	}
	return chosen, nil
}

type flow struct {
	options   [][]option
	crowding  func(place, taken int) float64
	held      []option  // by client
	taken     []int     // by place
	members   [][]int   // by place, until it has a crowd
	crowds    []*crowd  // by place
	potential []float64 // by place; at most its crowding

	// The state of one search.
	distance []float64
	via      []move // the last move on the way to each place
	reached  []int
	queue    queue
	end      int     // the place where the cheapest chain so far ends
	length   float64 // the cost of that chain
}

type move struct {
	client int
	to     option
}

func (f *flow) enter(client int) {
	f.length, f.queue, f.reached = math.Inf(1), f.queue[:0], f.reached[:0]
	for _, o := range f.options[client] {
		f.offer(move{client, o}, o.cost+f.potential[o.place])
	}
	for len(f.queue) > 0 && f.queue[0].distance < f.length {
		at := f.queue[0]
		heap.Pop(&f.queue)
		if at.distance > f.distance[at.place] {
			continue
		}
		if c := f.crowds[at.place]; c != nil {
			f.offerExits(at, c)
		}
		for _, other := range f.members[at.place] {
			paid := f.held[other].cost + f.potential[at.place]
			for _, o := range f.options[other] {
				// Rounding must not make a move look profitable.
				if d := at.distance + max(0, o.cost+f.potential[o.place]-paid); d < f.length && d < f.distance[o.place] {
					f.offer(move{other, o}, d)
				}
			}
		}
	}
	for _, place := range f.reached {
		f.potential[place] += max(0, f.length-f.distance[place])
		f.distance[place] = math.Inf(1)
	}
	for place := f.end; ; {
		m := f.via[place]
		from := f.held[m.client].place
		if f.join(m.client, m.to); m.client == client {
			return
		}
		if k := slices.Index(f.members[from], m.client); k >= 0 {
			f.members[from] = slices.Delete(f.members[from], k, k+1)
		}
		f.taken[from]--
		place = from
	}
}

// offer records a way to reach a place, if it is the cheapest so far.
func (f *flow) offer(m move, distance float64) {
	place := m.to.place
	if distance >= f.distance[place] {
		return
	}
	if math.IsInf(f.distance[place], 1) {
		f.reached = append(f.reached, place)
	}
	f.distance[place], f.via[place] = distance, m
	f.queue = append(f.queue, visit{place, distance})
	heap.Fix(&f.queue, len(f.queue)-1)
	if length := distance + max(0, f.crowding(place, f.taken[place])-f.potential[place]); length < f.length {
		f.end, f.length = place, length
	}
}

type visit struct {
	place    int
	distance float64
}

// A queue is a [heap.Interface] with the nearest visit on top. Pop returns
// nothing, which saves an allocation: read the top first.
type queue []visit

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].distance < q[j].distance }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(v any)        { *q = append(*q, v.(visit)) }
func (q *queue) Pop() any          { *q = (*q)[:len(*q)-1]; return nil }
