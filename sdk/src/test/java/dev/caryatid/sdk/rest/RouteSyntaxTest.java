package dev.caryatid.sdk.rest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RouteSyntaxTest {
  @ParameterizedTest
  @CsvSource({"/a/:id, r.get.a.*", "/a/<id>, r.get.a.*", "/a:batch, r.get.a:batch"})
  void otherFrameworksPlainParametersWork(String path, String pattern) {
    assertThat(Route.parse("r", "GET " + path).pattern()).isEqualTo(pattern);
  }

  @ParameterizedTest
  @CsvSource({
    "/a/<int:id>, {id}",
    "/a/{id:[0-9]+}, {id}",
    "/a/[id], {id}",
    "/a/file-:id, {id}",
    "/a/:id.json, {id}",
    "/a/:id(\\d+), {id}",
    "/a/*, {name}",
    "/a/**, {name...}",
    "/a/{*rest}, {rest...}",
    "/a/*rest, {rest...}",
    "/a/<path:rest>, {rest...}",
    "/a/[...rest], {rest...}"
  })
  void theirOtherFormsAreToldOurs(String path, String ours) {
    assertThatThrownBy(() -> Route.parse("r", "GET " + path)).hasMessageContaining("write " + ours);
  }

  @ParameterizedTest
  @CsvSource({"ALL /a", "ANY /a"})
  void otherFrameworksWordsForEveryMethodAreRefused(String route) {
    assertThatThrownBy(() -> Route.parse("r", route)).hasMessageContaining("write *");
  }
}
