import { randomUUID } from 'node:crypto';
import { Passkey } from '../../../test/support/passkey.ts';

export function profileOf(number) {
  return { username: `person${number}`, name: `Person Number ${number}`, email: `person${number}@example.com` };
}

export function makePeople(count) {
  return Array.from({ length: count }, (_, number) => ({
    ...profileOf(number),
    sub: randomUUID(),
    passkey: new Passkey(),
  }));
}

/** In turn, so that no account signs in twice at once while there are enough of them. */
export function inTurn(people) {
  let turn = 0;
  return () => people[turn++ % people.length];
}
