#!/usr/bin/env node
import { handOverToNewerNode, nodeIsRecentEnough, stopWithLauncher } from './newer-node.ts';

// This file and its one static import have to load on a Node that is too old for the rest.
if (nodeIsRecentEnough()) {
  stopWithLauncher();
  const { main } = await import('./main.ts');
  await main();
} else {
  handOverToNewerNode();
}
