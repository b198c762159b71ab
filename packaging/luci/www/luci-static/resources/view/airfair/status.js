'use strict';
'require form';
'require rpc';
'require ui';
'require view';

// LuCI's E takes a bare string for markup. All nodes here come from the drawing's own el,
// which makes text of every string.
let el;

// method returns a function that calls the agent's ubus object, and fails if that does.
// LuCI sends calls in batches, where all would wait for an agent that hangs.
function method(name, ...params) {
	const call = rpc.declare({object: 'airfair', method: name, params, reject: true, nobatch: true});
	return async (...args) => {
		const answer = await call(...args);
		if (answer.error) throw Object.assign(new Error(answer.error), {down: answer.down});
		return answer;
	};
}

const agent = {
	site: method('site'), names: method('names'), history: method('history', 'mac'),
	pause: method('pause', 'radio'), resume: method('resume', 'radio'), pin: method('pin', 'radio'), unpin: method('unpin', 'radio'),
	exclude: method('exclude', 'mac'), include: method('include', 'mac'), weight: method('weight', 'mac', 'weight'),
	forget: method('forget', 'ap'), mode: method('mode', 'mode'), start: method('start'), check: method('check'),
	key: method('key'), setKey: method('set_key', 'key'),
};

const notify = (text, level) => ui.addNotification(null, text.split('\n').map(line => el('p', line)), level);

// LuCI puts notices at the top of the page, which is far from most buttons.
const reveal = notice => notice.scrollIntoView({block: 'center'});

// button runs act with the field beside it, if there is one, and says what came of it.
// With then, the drawing shows a success, and the page stays where it is.
function button(label, act, then) {
	return el('button', {type: 'button', class: 'btn cbi-button', key: label, async onclick(event) {
		try {
			const answer = await act(event.target.parentNode.querySelector('input, textarea'));
			const notice = answer?.message && notify(answer.message, 'info');
			if (then) then();
			else if (notice) reveal(notice);
		} catch (error) {
			reveal(notify(error.message, 'danger'));
		}
	}}, label);
}

// controls returns the buttons within the drawing. A radio takes orders only from its own AP.
function controls(refresh) {
	const order = (label, act) => button(label, act, refresh);
	const set = (r, kind) => r.overrides.find(o => o.kind === kind && (!o.radio || o.radio === r.interface));
	// To end an override that was set for every radio, none may be named.
	const toggle = (r, kind, [start, end], undo) => set(r, kind)
		? order(end, () => agent[undo](set(r, kind).radio))
		: order(start, () => agent[kind](r.interface));
	return {
		down: error => error.down && order(_('Start the agent'), () => agent.start()),
		missing: ap => order(_('Forget it'), () => agent.forget(ap.address)),
		radio: r => r.own && el('div.controls',
			r.mode === 'observe' && !set(r, 'pause') && order(_('Turn this AP on'), switchOn),
			(r.mode === 'auto' || set(r, 'pause')) && toggle(r, 'pause', [_('Pause'), _('Resume')], 'resume'),
			toggle(r, 'pin', [_('Pin the channel'), _('Unpin')], 'unpin')),
		client: c => el('div.controls',
			c.radio.overrides.some(o => o.kind === 'exclude' && o.client === c.mac)
				? order(_('Include'), () => agent.include(c.mac)) : order(_('Exclude'), () => agent.exclude(c.mac)),
			el('input', {type: 'text', inputmode: 'decimal', size: 6, style: 'width: 6em', placeholder: c.weight, 'aria-label': _('Weight')}),
			order(_('Set weight'), field => agent.weight(c.mac, field.value.trim().replace(',', '.'))),
			order(_('Usual weight'), () => agent.weight(c.mac, 'default'))),
	};
}

// switchOn loads the page anew, since the form would otherwise save the old mode.
async function switchOn() {
	await agent.mode('auto');
	location.reload();
}

// keyPanel asks for the key only on demand, so that it is not on the screen by chance.
function keyPanel() {
	return el('section.key', el('h2', _('Site key')),
		el('p', _('All APs of a site need the same key. Show it on one, and paste it here on each of the others.')),
		el('div.controls',
			el('textarea', {rows: 2, style: 'width: 100%', spellcheck: 'false', autocomplete: 'off', 'aria-label': _('Site key')}),
			button(_('Show the key'), async field => void (field.value = (await agent.key()).key.trim())),
			button(_('Use this key'), async field => {
				const answer = await agent.setKey(field.value);
				field.value = '';
				return answer;
			})));
}

function checkPanel() {
	const findings = el('div');
	return el('section.check', el('h2', _('What works on this AP')), findings, button(_('Check'), async () => {
		findings.replaceChildren(...(await agent.check()).findings.map(f =>
			el(`p.notice.${f.level === 'ok' ? 'well' : f.level}`, el('b', f.subject), `: ${f.text}. `, f.fix && `Fix: ${f.fix}.`)));
	}));
}

function settings() {
	const map = new form.Map('airfair'), section = map.section(form.TypedSection, 'apagent', _('Settings of this AP'));
	section.anonymous = true;
	const option = (kind, name, title, help, more) => Object.assign(section.option(kind, name, title, help), more);
	const choice = (name, title, help, values) => {
		const o = option(form.ListValue, name, title, help, {default: Object.keys(values)[0]});
		for (const [value, label] of Object.entries(values)) o.value(value, label);
	};
	choice('mode', _('Mode'), _('Observe only says what would change. Auto makes the changes.'), {observe: _('Observe'), auto: _('Auto')});
	option(form.Value, 'name', _('Name'), _('What the page calls this AP. Empty means its host name.'));
	option(form.Value, 'tune', _('May change'), _('Any of channel, width and power, such as: channel width'), {placeholder: 'channel'});
	option(form.Value, 'channels', _('Channels'), _('Those that it may move to, such as 1 6 11 36 44. Empty means all that are allowed.'));
	option(form.Flag, 'pinned', _('Keep the channels'));
	choice('scan', _('Scans'), '', {auto: _('When the radio could move'), off: _('Never')});
	option(form.DynamicList, 'excluded_ssids', _('Networks to leave alone'), _('Their clients are never asked to move or to measure.'));
	option(form.DynamicList, 'excluded_clients', _('Clients to leave alone'), '', {datatype: 'macaddr'});
	option(form.DynamicList, 'ssid_weights', _('Weights of networks'), '', {placeholder: 'Guest=0.5'});
	option(form.DynamicList, 'client_weights', _('Weights of clients'), '', {placeholder: '02:00:5e:10:00:02=4'});
	option(form.DynamicList, 'join', _('Other APs'), _('Needed only for those beyond this LAN.'));
	return map.render();
}

return view.extend({
	// The directory airfair holds the drawing code of the agent's own page.
	load: () => Promise.all(['dom', 'show'].map(name => import(L.resource(`airfair/${name}.js`)))),

	async render([dom, {show}]) {
		el = dom.el;
		// The form comes first: on a slow AP its calls would otherwise time out behind the agent's.
		const fields = await settings();
		const mayWrite = L.hasViewPermission(), site = el('div');
		const source = {site: () => agent.site(), names: () => agent.names(), history: mac => agent.history(mac)};
		const shown = show(site, source, mayWrite ? controls(() => shown.refresh()) : {});
		return el('div',
			el('link', {rel: 'stylesheet', href: L.resource('airfair/site.css')}), el('h2', 'airfair'), site,
			el('div.page', el('div.pair', mayWrite && keyPanel(), checkPanel())),
			fields);
	},
});
