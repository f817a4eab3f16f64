/** A libp2p node over QUIC, with request-response and a Kademlia DHT. */
@SuppressWarnings("module") // It exports to modules that are built after it.
module dev.caryatid.p2p {
  requires transitive org.jspecify;
  requires org.slf4j;
  requires io.netty.buffer;
  requires io.netty.common;
  requires io.netty.transport;
  requires io.netty.handler;
  requires io.netty.codec.classes.quic;
  requires org.bouncycastle.provider;
  requires org.bouncycastle.pkix;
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
  exports dev.caryatid.p2p.store to
      dev.caryatid.bridge;
}
