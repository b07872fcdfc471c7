import * as z from 'zod';
import { DAY, HOUR, MINUTE } from '../time.ts';
import { duration, text, wholeNumber } from './fields.ts';

export const keysSchema = z
  .strictObject({
    rotate_every: duration(HOUR).prefault('90d').describe('How long each set of keys signs.'),
    publish_ahead: duration(MINUTE)
      .prefault('7d')
      .describe('How long new keys are published before they sign, up to half of `rotate_every`.'),
  })
  .transform((keys) => ({ ...keys, publish_ahead: Math.min(keys.publish_ahead, keys.rotate_every / 2) }));

export const auditSchema = z.strictObject({
  retention: duration(DAY).prefault('90d').describe('How long entries are kept.'),
});

export const metricsSchema = z.strictObject({
  port: wholeNumber(1, 65535).describe('The port of `/metrics`.'),
  host: text.default('127.0.0.1').describe('The address to listen on. It asks for no credentials, so keep it private.'),
});
