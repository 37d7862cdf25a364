// The service worker of a driver's link. It keeps the page, which holds no data, for when there is no signal.

const PAGE = self.registration.scope;
const PATIENCE_MS = 5000;

async function fresh() {
  const response = await fetch(PAGE, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!response.ok) throw new Error(response.statusText);
  await (await caches.open("drayd")).put(PAGE, response.clone());
  return response;
}

self.addEventListener("install", (event) => event.waitUntil(fresh().then(() => self.skipWaiting())));
self.addEventListener("fetch", (event) => {
  if (event.request.mode === "navigate") event.respondWith(fresh().catch(() => caches.match(PAGE)));
});
