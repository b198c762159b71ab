package solve

import "container/heap"

// crowded is the number of members above which a place keeps its exits in order. A search
// then looks at one member for each other place, and its work no longer grows with the crowd.
const crowded = 64

// An exit is a member's way to another place, which costs it so much more.
type exit struct {
	dearer         float64
	client, option int32
}

// exits is a [heap.Interface] of those from one place to another, with the cheapest on
// top. It may still hold clients that have left. Pop is as that of a [queue].
type exits []exit

func (e exits) Len() int           { return len(e) }
func (e exits) Less(i, j int) bool { return e[i].dearer < e[j].dearer }
func (e exits) Swap(i, j int)      { e[i], e[j] = e[j], e[i] }
func (e *exits) Push(v any)        { *e = append(*e, v.(exit)) }
func (e *exits) Pop() any          { *e = (*e)[:len(*e)-1]; return nil }

// A crowd holds the exits of a place, for each other place that has any.
type crowd struct {
	heaps []exits
	index map[int]int
}

func (f *flow) join(client int, to option) {
	f.held[client] = to
	f.taken[to.place]++
	members := f.members[to.place]
	members = append(members, client)
	if f.crowds[to.place] == nil && len(members) > crowded {
		f.crowds[to.place] = &crowd{index: map[int]int{}}
	}
	if c := f.crowds[to.place]; c != nil {
		for _, member := range members {
			c.add(member, f.held[member], f.options[member])
		}
		members = members[:0]
	}
	f.members[to.place] = members
}

func (c *crowd) add(client int, held option, options []option) {
	for k, o := range options {
		if o.place == held.place {
			continue
		}
		at, ok := c.index[o.place]
		if !ok {
			at, c.index[o.place], c.heaps = len(c.heaps), len(c.heaps), append(c.heaps, nil)
		}
		h := &c.heaps[at]
		*h = append(*h, exit{o.cost - held.cost, int32(client), int32(k)})
		heap.Fix(h, len(*h)-1)
	}
}

// offerExits offers the cheapest move from a crowded place to each other one.
func (f *flow) offerExits(at visit, c *crowd) {
	for k := range c.heaps {
		h := &c.heaps[k]
		for len(*h) > 0 && f.held[(*h)[0].client].place != at.place {
			heap.Pop(h)
		}
		if len(*h) > 0 {
			e := (*h)[0]
			o := f.options[e.client][e.option]
			if d := at.distance + max(0, e.dearer+f.potential[o.place]-f.potential[at.place]); d < f.length {
				f.offer(move{int(e.client), o}, d)
			}
		}
	}
}
