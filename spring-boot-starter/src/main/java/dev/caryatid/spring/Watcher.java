package dev.caryatid.spring;

import dev.caryatid.sdk.Context;

/** A bean that is shown the process before any module is initialised. */
interface Watcher {
  void watch(Context main);
}
