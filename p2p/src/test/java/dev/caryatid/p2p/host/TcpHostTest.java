package dev.caryatid.p2p.host;

/** All that holds over QUIC holds over TCP. */
class TcpHostTest extends HostTest {
  @Override
  String listenAddress() {
    return "/ip4/127.0.0.1/tcp/0";
  }

  /** The JDK's handshake takes several times as long. */
  @Override
  int cycles() {
    return 2500;
  }
}
