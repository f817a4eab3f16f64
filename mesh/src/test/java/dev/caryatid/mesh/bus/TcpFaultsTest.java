package dev.caryatid.mesh.bus;

import java.io.IOException;

class TcpFaultsTest extends FaultsTest {
  TcpFaultsTest() throws IOException {}

  @Override
  String listenAddress() {
    return "/ip4/127.0.0.1/tcp/0";
  }

  @Override
  Cable cable() throws IOException {
    return Cable.overTcp();
  }
}
