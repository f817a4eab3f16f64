package dev.caryatid.interop.rabbitmq;

final class CurrentRustTest extends RustContract {
  CurrentRustTest() {
    super("rust-caryatid", "0.12", "._request.*");
  }

  @Override
  String writtenNull() {
    return "[]";
  }
}
