/** A libp2p node over QUIC and TCP, with request-response and a Kademlia DHT. */
@SuppressWarnings("module") // It exports to modules that are built after it.
module dev.caryatid.p2p {
  requires transitive org.jspecify;
  requires org.slf4j;
  requires io.netty.buffer;
  requires io.netty.common;
  requires io.netty.transport;
  requires io.netty.handler;
  requires io.netty.codec;
  requires io.netty.codec.dns;
  requires io.netty.codec.classes.quic;
  // These hold QUIC's native library, which is found only in a module that is resolved.
  requires io.netty.codec.quic.linux.aarch_64;
  requires io.netty.codec.quic.linux.x86_64;
  requires io.netty.codec.quic.osx.aarch_64;
  requires io.netty.codec.quic.osx.x86_64;
  requires io.netty.codec.quic.windows.x86_64;
  requires com.google.protobuf;
  requires com.h2database.mvstore;
  requires re2j;
  requires tools.jackson.databind;
  requires tools.jackson.dataformat.cbor;

  exports dev.caryatid.p2p;
  exports dev.caryatid.p2p.concurrent to
      dev.caryatid.mesh;
  exports dev.caryatid.p2p.host to
      dev.caryatid.mesh;
  exports dev.caryatid.p2p.node to
      dev.caryatid.mesh;
  exports dev.caryatid.p2p.store to
      dev.caryatid.bridge;

  uses dev.caryatid.p2p.spi.Engine;

  provides dev.caryatid.p2p.spi.Engine with
      dev.caryatid.p2p.node.NodeEngine;
}
