package shop;

import dev.caryatid.sdk.CaryatidModule;
import dev.caryatid.sdk.Config;
import dev.caryatid.sdk.Context;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.ModuleInfo;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;
import org.jspecify.annotations.NullMarked;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.stereotype.Component;

/** An application with two module beans, of which one is given the bus. */
@NullMarked
@SpringBootApplication
public class Shop {
  record Order(String item, int count) {}

  record Wanted(String item) {}

  public static void main(String[] args) {
    SpringApplication.run(Shop.class, args);
    System.out.println("ready");
  }

  @Bean
  CaryatidModule front(MessageBus bus) {
    return (context, config) -> {
      RestRoutes routes = RestRoutes.on(context.bus());
      routes.handle(
          "GET /stock/{item}",
          request -> {
            var order = new Order(request.pathParameter("item"), 1);
            return RestResponse.text(200, bus.request("stock", order, Order.class).toString());
          });
      routes.handle(
          "GET /fail",
          request -> {
            context.run(
                () -> {
                  throw new IllegalStateException("the till is broken");
                });
            return RestResponse.text(200, "failing");
          });
    };
  }

  @Component
  @ModuleInfo(name = "stock", settings = Stock.Settings.class)
  static class Stock implements CaryatidModule {
    record Settings(int inStore) {}

    @Override
    public void init(Context context, Config config) {
      int count = config.as(Settings.class).inStore();
      context
          .bus()
          .handle("stock", Wanted.class, (topic, wanted) -> new Order(wanted.item(), count));
    }
  }
}
