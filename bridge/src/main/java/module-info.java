/** The modules that serve hyveOS's client API, and link its pub-sub to the bus. */
module dev.caryatid.bridge {
  requires dev.caryatid.http;
  requires dev.caryatid.mesh;
  requires dev.caryatid.process;
  requires com.google.protobuf;
  requires io.netty.common;
  requires io.netty.transport;
  requires io.vertx.grpc.common;
  requires io.vertx.grpc.server;

  opens dev.caryatid.bridge to
      dev.caryatid.process;

  provides dev.caryatid.sdk.CaryatidModule with
      dev.caryatid.bridge.HyveosBridge,
      dev.caryatid.bridge.GossipLink;
}
