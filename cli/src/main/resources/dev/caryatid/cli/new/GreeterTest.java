package app;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.caryatid.sdk.rest.RestRequest;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.testkit.Probe;
import dev.caryatid.testkit.TestProcess;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class GreeterTest {
  @RegisterExtension
  final TestProcess process =
      TestProcess.of("[module.greeter]\ngreeting = 'Hi'", Greeter.class).serialize();

  private RestResponse get(String path) {
    RestRequest request = RestRequest.of("GET", path);
    return process.bus().request(request.topic("rest"), request, RestResponse.class);
  }

  @Test
  void greetsAsItsConfigSays() {
    assertEquals("Hi, Ada!\n", get("/hello/Ada").body());
  }

  @Test
  void tellsOthersOnce() {
    Probe<Greeter.Greeted> greeted = process.probe("visitors.*", Greeter.Greeted.class);
    get("/hello/Ada");
    greeted.expect(new Greeter.Greeted("Ada"));
    greeted.expectNone();
  }
}
