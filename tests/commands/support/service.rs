//! An outside program that listens on loopback for as long as a test runs.

use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::Duration;

pub fn free_port() -> u16 {
    TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap().local_addr().unwrap().port()
}

/// It is killed on drop.
pub struct Service(Child);

impl Service {
    /// Returns once the program takes connections on `port`.
    pub fn start(command: &mut Command, port: u16) -> Self {
        let child = command.stdout(Stdio::null()).spawn();
        let mut service = Self(child.unwrap_or_else(|error| panic!("{command:?}: {error}")));
        while TcpStream::connect((Ipv4Addr::LOCALHOST, port)).is_err() {
            assert!(service.0.try_wait().unwrap().is_none(), "{command:?} has ended");
            thread::sleep(Duration::from_millis(20));
        }
        service
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
