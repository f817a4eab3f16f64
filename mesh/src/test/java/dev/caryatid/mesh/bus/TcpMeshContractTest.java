package dev.caryatid.mesh.bus;

class TcpMeshContractTest extends MeshContractTest {
  @Override
  String listenAddress() {
    return "/ip4/127.0.0.1/tcp/0";
  }
}
