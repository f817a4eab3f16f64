package shop;

import dev.caryatid.process.Caryatid;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;
import java.nio.file.Path;
import org.jspecify.annotations.NullMarked;

/** Runs two processes, of which one serves HTTP and asks the other over the config's bus. */
@NullMarked
public final class Main {
  record Order(String item, int count) {}

  record Wanted(String item) {}

  private Main() {}

  public static void main(String[] args) {
    Path config = Path.of(args[0]);
    try (Caryatid stock = Caryatid.builder().config(config).withoutModules().build().start()) {
      stock.bus().handle("stock", Wanted.class, (topic, wanted) -> new Order(wanted.item(), 3));
      Caryatid.builder()
          .config(config)
          .add(
              "shop",
              (context, settings) ->
                  RestRoutes.on(context.bus())
                      .handle(
                          "GET /stock/{item}",
                          request -> {
                            var order = new Order(request.pathParameter("item"), 1);
                            Order found = context.bus().request("stock", order, Order.class);
                            return RestResponse.text(200, found.toString());
                          }))
          .build()
          .run(() -> System.out.println("ready"));
    }
  }
}
