/*
 * The lock of package lockproto, for spin. ./check runs it.
 *
 * Three APs stand in a row, 0 - 1 - 2, and each makes one attempt at any time, so
 * a lease is named by its holder. AP 0 moves itself and AP 1, with AP 2 as guard.
 * The others move only themselves, with their neighbours as guards. AP 2 may not
 * know of AP 1, and then only its leases as a guard keep the two apart.
 *
 * The network is the set of all messages sent so far. A receiver may act on one at
 * any later time, again and again, or never: that is delay, reordering, repetition
 * and loss. A refusal needs no message, since a holder may give up at any time.
 * One AP may crash at any step, and forgets everything; its radio's move goes on.
 *
 * Time is in ticks. Each window is one tick and a lease is four, the least that is
 * safe. What is left of a real lease is the allowance for clocks that drift.
 *
 * Checked: neighbours never move under different leases at once, and no run ends
 * with an AP still locked or still waiting.
 */

#define N     3
#define REPLY 1 /* ReplyWindow */
#define GO    1 /* GoWindow */
#define MOVE  1 /* MoveTime */
#ifdef SHORT_LEASE /* a planted bug */
#define LEASE 3
#else
#define LEASE 4 /* LeaseTime */
#endif

/* Sets of APs are bit masks. */
#define has(set, p) (((set) >> (p)) & 1)
#define movers(h)   (h == 0 -> 3 : 1 << h)
#define parties(h)  (h == 2 -> (deaf -> 4 : 6) : 7)
bool deaf; /* AP 2 does not know AP 1 */

/* Holders. */
#define IDLE      0
#define ASKING    1
#define COMMITTED 2
#define OVER      3
byte phase[N], asked[N]; /* asked is the age of the attempt */

/* Messages sent, by lease. Requests are out once the phase is not IDLE. */
byte granted[N], done[N], go[N]; /* sets of senders, and for go of receivers */
bool release[N];
byte stale[N]; /* those whose grant bears the ticket of an earlier life */

/* Granters: what AP p has promised to holder h, and the age of that. */
#define NONE    0
#define WAITING 1
#define MOVING  2
#define MOVED   3
#define SPENT   4
byte grant[N * N], age[N * N];
#define G(p, h)   grant[(p) * N + (h)]
#define AGE(p, h) age[(p) * N + (h)]
#define live(p, h)   (G(p, h) != NONE && G(p, h) != SPENT)
#define locked(p)    (live(p, 0) || live(p, 1) || live(p, 2))
#define exclusive(p) (live(p, p) || p == 1 && live(1, 0))
#define free(p)      (quiet[p] == 0 && !locked(p) && phase[p] != ASKING && phase[p] != COMMITTED)
byte quiet[N]; /* what is left of the wait after a restart */
bool crashed;

/* Radios: 1 + the lease of the move under way, or 0, and the move's age. */
byte moving[N], moveAge[N];
#define clash(p, q) (moving[p] && moving[q] && moving[p] != moving[q])

inline spend(ap, holder) { G(ap, holder) = SPENT; AGE(ap, holder) = 0 }

inline move(ap, holder) {
	G(ap, holder) = MOVING; moving[ap] = 1 + holder; moveAge[ap] = 0;
	assert(!clash(0, 1) && !clash(1, 2))
}

/* close ends an attempt. Answers no longer matter, and forgetting them merges states. */
inline close(x) { phase[x] = OVER; asked[x] = 0; granted[x] = 0; done[x] = 0; stale[x] = 0 }

inline unlock(y) {
	release[y] = true; go[y] = 0; spend(y, y); close(y)
}

/* What AP me does as a granter, with a message of holder h. */
#define OBEY(h) \
	:: d_step { h != me && has(parties(h), me) && phase[h] != IDLE && G(me, h) == NONE && \
		(has(movers(h), me) -> free(me) : quiet[me] == 0 && !exclusive(me)) -> \
		G(me, h) = WAITING; \
		if :: phase[h] == ASKING -> granted[h] = granted[h] | 1 << me :: else fi } \
	:: d_step { has(go[h], me) && G(me, h) == WAITING && AGE(me, h) <= GO -> move(me, h) } \
	:: d_step { release[h] && has(parties(h), me) && G(me, h) != SPENT && G(me, h) != MOVING -> spend(me, h) }

active [N] proctype AP() {
	byte me = _pid, h;
end_idle:
	do
	:: d_step { phase[me] == IDLE && free(me) -> /* Acquire */
		phase[me] = ASKING; G(me, me) = WAITING; granted[me] = 1 << me }
	:: d_step { me == 2 && phase[me] == IDLE && !deaf -> deaf = true }
	:: d_step { phase[me] == ASKING -> unlock(me) } /* refused, or abandoned */
	:: d_step { phase[me] == ASKING && granted[me] == parties(me) -> /* Commit */
		phase[me] = COMMITTED; go[me] = movers(me) & ~(1 << me) & ~stale[me]; granted[me] = 0;
#ifdef WITNESS /* fails if the model can do what it is there to check */
		assert(me != 2 || !crashed || G(1, 0) != SPENT || !go[0]);
#endif
		move(me, me) }
	:: d_step { phase[me] == COMMITTED && done[me] == movers(me) -> unlock(me) }
	OBEY(0)
	OBEY(1)
	OBEY(2)
	:: d_step { moving[me] -> /* Moved */
		h = moving[me] - 1; moving[me] = 0; moveAge[me] = 0;
		if
		:: G(me, h) == MOVING ->
			G(me, h) = MOVED;
			if :: phase[h] == COMMITTED -> done[h] = done[h] | 1 << me :: else fi
		:: else
		fi;
		h = 0 }
	:: d_step { !crashed ->
		crashed = true;
		/* A go bears the ticket of a grant, which no later life will match. */
		for (h : 0 .. N - 1) {
			G(me, h) = NONE; AGE(me, h) = 0;
			go[h] = go[h] & ~(1 << me); stale[h] = granted[h] & 1 << me
		}
		h = 0;
		if :: phase[me] != IDLE -> close(me) :: else fi;
#ifndef FORGETFUL /* a planted bug */
		quiet[me] = LEASE
#endif
	}
	od
}

#define ageing(p, h) (live(p, h) && AGE(p, h) < LEASE)
#define timing(p) (quiet[p] || moving[p] || ageing(p, 0) || ageing(p, 1) || ageing(p, 2) || phase[p] == ASKING || phase[p] == COMMITTED)
#define overdue(p) (moving[p] && moveAge[p] == MOVE)

inline tick() {
	for (p : 0 .. N - 1) {
		if :: quiet[p] -> quiet[p]-- :: else fi;
		if :: moving[p] -> moveAge[p]++ :: else fi;
		for (h : 0 .. N - 1) {
			if :: ageing(p, h) -> AGE(p, h)++ :: else fi;
#ifndef NO_EXPIRY /* a planted bug */
			if :: AGE(p, h) == LEASE && G(p, h) != MOVING -> spend(p, h) :: else fi
#endif
		}
		if :: phase[p] == ASKING || phase[p] == COMMITTED -> asked[p]++ :: else fi;
		if
		:: phase[p] == ASKING && asked[p] > REPLY -> unlock(p)
		:: phase[p] == COMMITTED && asked[p] > REPLY + GO + MOVE -> close(p) /* no release */
		:: else
		fi
	}
	p = 0; h = 0
}

/*
 * Time passes at any step while a timer runs, unless a move is due to end. When
 * nothing at all can happen, every AP must have had its turn and be free, or the
 * clock blocks and spin reports a deadlock.
 */
active proctype Clock() {
	byte p, h;
	do
	:: d_step { (timing(0) || timing(1) || timing(2)) && !overdue(0) && !overdue(1) && !overdue(2) -> tick() }
	:: timeout -> break
	od;
	free(0) && free(1) && free(2) && phase[0] == OVER && phase[1] == OVER && phase[2] == OVER
}
