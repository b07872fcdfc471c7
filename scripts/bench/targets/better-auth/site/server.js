import { createServer } from 'node:http';
import { betterAuth } from 'better-auth';
import { toNodeHandler } from 'better-auth/node';
import { options, origin } from './settings.js';

// better-auth leaves pages to the site, and this is the cheapest that one could be.
const SIGN_IN_PAGE = '<!doctype html><title>Sign in</title><button>Sign in with a passkey</button>';

const handle = toNodeHandler(betterAuth(options));
createServer({ keepAliveTimeout: 65_000 }, (request, response) => {
  if (!request.url.startsWith('/sign-in?')) return handle(request, response);
  response.setHeader('content-type', 'text/html').end(SIGN_IN_PAGE);
}).listen(Number(new URL(origin).port), '127.0.0.1');

// Only an orderly exit writes a CPU profile.
process.on('SIGTERM', () => process.exit());
