//! Downloading from a server that is not ours.

use super::server::Reply;
use super::*;
use crate::support::service::{Service, free_port};

/// One process, so that killing it leaves no worker behind.
const CONFIGURATION: &str = "
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {}
http {
  log_format brief '$status $uri';
  access_log access.log brief;
  client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
  uwsgi_temp_path temp; scgi_temp_path temp;
  gzip on; gzip_types *;
  server {
    listen 127.0.0.1:PORT ssl;
    ssl_certificate ca.pem; ssl_certificate_key key.pem; ssl_protocols PROTOCOL;
    auth_basic orders; auth_basic_user_file users;
    location /orders/1/ { rewrite ^/orders/1/(.*) /files/$1 redirect; }
    location /files/ { alias out/; }
  }
}";

#[test]
#[ignore = "needs nginx"]
fn nginx_serves_a_package_and_the_rest_of_a_file() {
    for protocol in ["TLSv1.2", "TLSv1.3"] {
        let mut order = Order::new();
        order.edit("zip.xml", "<FILEDEF name='A.$#@' type='SMPPTFIN'/>", "");
        order.release("");
        order.server.script(LARGE, [Reply::Drop(1000)]);
        order.get("--retries 0").exits(16);

        let port = free_port();
        let configuration = CONFIGURATION.replace("PORT", &port.to_string());
        order.write("nginx.conf", configuration.replace("PROTOCOL", protocol));
        order.write("key.pem", CERTIFICATE.signing_key.serialize_pem());
        order.write("users", format!("U1:{{PLAIN}}{PASSWORD}\n"));
        let line = format!("nginx -e stderr -p {} -c nginx.conf", order.path("").display());
        let _nginx = Service::start(&mut order.command(&line), port);

        order.edit("server.xml", &format!("\"{}\"", order.server.port), &format!("\"{port}\""));
        order.get("").exits(0).silently();
        order.assert_arrived("nts/ONE");

        order.remove("nts");
        order.write("users", "U1:{PLAIN}other\n");
        order.get("").exits(12).says(&["(HTTP 401)"]);
        let log = order.text("access.log");
        assert!(log.contains(&format!("206 /files/{LARGE}")), "{log}");
    }
}
