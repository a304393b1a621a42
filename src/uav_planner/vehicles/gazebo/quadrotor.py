"""The SDF of the quadrotor that each UAV is in Gazebo: 1.5 kg, on four simulated rotors."""

from uav_planner.geometry.frames import Point

HALF_HEIGHT = 0.06  # metres from the ground to the body's centre, when it stands
ARM = 0.18  # metres from the centre to a rotor, along each of x and y
MOTOR_CONSTANT = 8.54858e-6  # thrust over rotor speed squared, in kg m
MOMENT_CONSTANT = 0.016  # drag torque over thrust, in metres
#: Each rotor's corner of the frame, and 1 if it turns anticlockwise or -1 if clockwise.
ROTORS = ((1, -1, 1), (-1, 1, 1), (1, 1, -1), (-1, -1, -1))


def quadrotor_sdf(
    model: str, pad: Point, paint: str, beacon: float, odometry_topic: str, odometry_rate: float
) -> str:
    """Return a quadrotor that stands on a pad, and reports at a rate in Hz.

    `paint` is its SDF material, and `beacon` the radius in metres of a see-through ball round it.
    It takes a body-frame velocity on `/<model>/twist`; `/<model>/enable` starts and stops it.
    """
    body = f"<geometry><box><size>0.3 0.3 {2 * HALF_HEIGHT}</size></box></geometry>"
    rotors = "".join(_rotor(model, number) for number in range(len(ROTORS)))
    mixer = "".join(
        f"""
          <rotor>
            <jointName>rotor_{number}_joint</jointName>
            <forceConstant>{MOTOR_CONSTANT}</forceConstant>
            <momentConstant>{MOMENT_CONSTANT}</momentConstant>
            <direction>{direction}</direction>
          </rotor>"""
        for number, (_, _, direction) in enumerate(ROTORS)
    )
    return f"""
    <model name="{model}">
      <pose>{pad.x} {pad.y} {pad.z + HALF_HEIGHT} 0 0 0</pose>
      <link name="body">
        <inertial>
          <mass>1.5</mass>
          <inertia><ixx>0.035</ixx><iyy>0.035</iyy><izz>0.06</izz></inertia>
        </inertial>
        <collision name="body">{body}</collision>
        <visual name="body">{body}<material>{paint}</material></visual>
        <visual name="beacon">
          <geometry><sphere><radius>{beacon}</radius></sphere></geometry>
          <material>{paint}</material>
          <transparency>0.3</transparency>
          <cast_shadows>false</cast_shadows>
        </visual>
      </link>{rotors}
      <plugin filename="gz-sim-multicopter-control-system"
              name="gz::sim::systems::MulticopterVelocityControl">
        <robotNamespace>{model}</robotNamespace>
        <commandSubTopic>twist</commandSubTopic>
        <enableSubTopic>enable</enableSubTopic>
        <comLinkName>body</comLinkName>
        <velocityGain>2.7 2.7 2.7</velocityGain>
        <attitudeGain>2 2 0.15</attitudeGain>
        <angularRateGain>0.4 0.4 0.18</angularRateGain>
        <maximumLinearAcceleration>6 6 3</maximumLinearAcceleration>
        <rotorConfiguration>{mixer}
        </rotorConfiguration>
      </plugin>
      <plugin filename="gz-sim-odometry-publisher-system"
              name="gz::sim::systems::OdometryPublisher">
        <dimensions>3</dimensions>
        <robot_base_frame>{model}</robot_base_frame>
        <odom_topic>{odometry_topic}</odom_topic>
        <odom_publish_frequency>{odometry_rate}</odom_publish_frequency>
      </plugin>
    </model>"""


def _rotor(model: str, number: int) -> str:
    forward, left, direction = ROTORS[number]
    return f"""
      <link name="rotor_{number}">
        <pose>{forward * ARM} {left * ARM} {HALF_HEIGHT + 0.01} 0 0 0</pose>
        <inertial>
          <mass>0.005</mass>
          <inertia><ixx>1e-6</ixx><iyy>4.2e-5</iyy><izz>4.25e-5</izz></inertia>
        </inertial>
        <visual name="blade">
          <geometry><box><size>0.3 0.025 0.004</size></box></geometry>
        </visual>
      </link>
      <joint name="rotor_{number}_joint" type="revolute">
        <parent>body</parent>
        <child>rotor_{number}</child>
        <axis><xyz>0 0 1</xyz></axis>
      </joint>
      <plugin filename="gz-sim-multicopter-motor-model-system"
              name="gz::sim::systems::MulticopterMotorModel">
        <robotNamespace>{model}</robotNamespace>
        <jointName>rotor_{number}_joint</jointName>
        <linkName>rotor_{number}</linkName>
        <actuator_number>{number}</actuator_number>
        <turningDirection>{"ccw" if direction > 0 else "cw"}</turningDirection>
        <commandSubTopic>motor_speed</commandSubTopic>
        <motorType>velocity</motorType>
        <timeConstantUp>0.0125</timeConstantUp>
        <timeConstantDown>0.025</timeConstantDown>
        <maxRotVelocity>1000</maxRotVelocity>
        <motorConstant>{MOTOR_CONSTANT}</motorConstant>
        <momentConstant>{MOMENT_CONSTANT}</momentConstant>
        <rotorDragCoefficient>2e-5</rotorDragCoefficient>
        <rollingMomentCoefficient>1e-6</rollingMomentCoefficient>
        <rotorVelocitySlowdownSim>10</rotorVelocitySlowdownSim>
      </plugin>"""
