/** What the HTTP servers share. */
@SuppressWarnings("module") // It exports to modules that are built after it.
module dev.caryatid.http {
  requires transitive io.netty.transport;
  requires transitive io.vertx.core;
  requires transitive org.jspecify;
  requires io.netty.common;

  exports dev.caryatid.http to
      dev.caryatid.bridge,
      dev.caryatid.console,
      dev.caryatid.rest;
}
