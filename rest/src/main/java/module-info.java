/** The module that turns HTTP into bus requests. */
module dev.caryatid.rest {
  requires dev.caryatid.http;
  requires dev.caryatid.process;
  requires io.netty.buffer;
  requires io.netty.codec;
  requires io.netty.codec.http;
  requires io.netty.common;
  requires io.netty.handler;
  requires io.netty.transport;

  // The process binds the settings record by reflection.
  opens dev.caryatid.rest;

  provides dev.caryatid.sdk.CaryatidModule with
      dev.caryatid.rest.RestServer;
}
